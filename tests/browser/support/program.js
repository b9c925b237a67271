// Runs the `electt` program.

import { execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';

export const ROOT = path.resolve(import.meta.dirname, '../../..');
const TARGET = path.resolve(ROOT, process.env.CARGO_TARGET_DIR ?? 'target');
export const PROGRAM = process.env.ELECTT_PROGRAM ?? path.join(TARGET, 'debug/electt-under-test');

export function scratch() {
  return fs.mkdtempSync(path.join(os.tmpdir(), 'electt-browser-'));
}

/** These lie below the ports that the system hands out, so a server can come back to its own. */
export async function freePort() {
  for (;;) {
    const [port, server] = [randomInt(10_000, 20_000), net.createServer()];
    try {
      await once(server.listen(port, '127.0.0.1'), 'listening');
      await once(server.close(), 'close');
      return port;
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

/** Gives `{ code, stdout, stderr }`. */
export function attempt(cwd, args, env = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 26 };
    const done = (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr });
    execFile(PROGRAM, args.map(String), options, done).stdin.end();
  });
}

/** Runs a command that must succeed, and gives its JSON. */
export async function electt(cwd, args, env = {}) {
  const { code, stdout, stderr } = await attempt(cwd, args, { ELECTT_JSON: '1', ...env });
  if (code !== 0) throw new Error(`electt ${args.join(' ')} ended with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Starts a command that keeps running. Gives its first line of output, and `stop`. */
export async function start(cwd, args, env = {}) {
  const log = path.join(cwd, `${randomInt(1e9)}.log`);
  const errors = fs.openSync(log, 'a');
  const options = { cwd, env: { ...process.env, ...env }, stdio: ['pipe', 'pipe', errors] };
  const child = spawn(PROGRAM, args.map(String), options);
  fs.closeSync(errors);
  const ended = once(child, 'exit');
  const [line] = await Promise.race([once(readline.createInterface(child.stdout), 'line'), ended]);
  if (typeof line !== 'string') {
    throw new Error(`electt ${args.join(' ')} ended at once:\n${fs.readFileSync(log, 'utf8')}`);
  }
  const stop = async (signal = 'SIGKILL') => {
    child.kill(signal);
    await ended;
  };
  return { line, log, stop };
}
