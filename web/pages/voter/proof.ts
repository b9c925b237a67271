// What became of a vote or a message. A node can withhold a proof, but cannot make one up.

import { pause, WAIT_MS } from '../kit/api';
import { Problem } from '../kit/problem';
import type { Election } from './election';
import { parsed, type Tracked } from './types';
import type { Vote } from './wallet';

const PAUSE_MS = 500;
/** How often a confirmation is sent before the voter is told that nothing came of it. */
const POSTS = 3;

/** With no `ignored`, it was applied. */
export interface Outcome {
  ignored?: Problem;
}

/** A message that the module signed. */
type Signed = { message: string; hash: string };
type Answer = { proof: string | null };

function check(election: Election, hash: string, { proof }: Answer): Outcome | undefined {
  if (!proof) return undefined;
  const ignored = parsed<object | null>(election.booth.outcome(hash, proof));
  return ignored ? { ignored: Problem.of(ignored) } : {};
}

export function outcome(election: Election, hash: string, wait = 0): Promise<Outcome | undefined> {
  const read = (answer: Answer): Outcome | undefined => check(election, hash, answer);
  return election.ask(`/v1/outcomes/${hash}?wait=${wait}`, { extraMs: wait }, read);
}

async function outcomeAt(
  election: Election,
  node: string,
  hash: string,
): Promise<Outcome | undefined> {
  return check(election, hash, await election.askAt<Answer>(node, `/v1/outcomes/${hash}`));
}

/** Asks every node, since one may be behind, or may lie. */
export async function outcomeAnywhere(
  election: Election,
  hash: string,
): Promise<Outcome | undefined> {
  const asked = await Promise.allSettled(
    election.urls.map((node) => outcomeAt(election, node, hash)),
  );
  const answers = asked.flatMap((one) => (one.status === 'fulfilled' ? [one.value] : []));
  if (answers.length === 0) throw new Problem('Unreachable', undefined, true);
  return answers.find((one) => one && !one.ignored) ?? answers.find(Boolean);
}

let waiting: Promise<unknown> | undefined;

/** Waits a while for a proof. A browser has few connections, so many votes share one wait. */
export async function awaitOutcome(election: Election, hash: string): Promise<Outcome | undefined> {
  await pause(PAUSE_MS);
  if (waiting) return waiting.then(() => outcome(election, hash));
  const own = outcome(election, hash, WAIT_MS);
  waiting = own.catch(() => undefined).then(() => (waiting = undefined));
  return own;
}

/** Whether any node proves the vote to be recorded, by way of any of its stations. */
export function isRecorded(election: Election, vote: Vote): Promise<boolean> {
  const prove = async (node: string): Promise<boolean> => {
    const { voter } = await election.askAt<Tracked>(node, `/v1/sheets/${vote.sheet}`);
    for (const station of voter ? vote.stations : []) {
      const hash = election.booth.voteHash(JSON.stringify(vote.kept), station);
      const found = await outcomeAt(election, node, hash);
      if (found && !found.ignored) return true;
    }
    throw new Problem('NotFound');
  };
  return Promise.any(election.urls.map(prove)).catch(() => false);
}

export async function isApplied(election: Election, signed: string): Promise<boolean> {
  const found = await outcome(election, parsed<Signed>(signed).hash);
  return found !== undefined && !found.ignored;
}

/** Posts a message, and returns once it is proven to be applied. */
export async function post(election: Election, signed: string): Promise<void> {
  const { message, hash } = parsed<Signed>(signed);
  const body = Uint8Array.from(message.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  for (let posts = 0; posts < POSTS; posts++) {
    await election.ask('/v1/messages', { body });
    const found = await outcome(election, hash, WAIT_MS);
    if (found?.ignored) throw found.ignored;
    if (found) return;
  }
  throw new Problem('Stalled');
}
