// The policy forbids scripts from strings, so a worker's address must pass through here.

interface Policies {
  createPolicy(
    name: string,
    rules: { createScriptURL(name: string): string },
  ): { createScriptURL(name: string): string };
}

const rules = { createScriptURL: (name: string): string => `/assets/${name}-worker.js` };
const policies = (globalThis as { trustedTypes?: Policies }).trustedTypes;
const policy = policies?.createPolicy('worker', rules) ?? rules;

/** Starts the worker.ts of a folder of pages. */
export function startWorker(name: string): Worker {
  return new Worker(policy.createScriptURL(name), { type: 'module' });
}
