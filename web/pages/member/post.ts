// Gets a member's messages onto the log. This runs in the worker.

import type { Follower } from '../follow/follower';
import { fetchBytes } from '../kit/api';
import { Problem } from '../kit/problem';
import type { Own } from './model';

/** How long nodes may hold a message unlogged, before it is offered again. */
const TURN_MS = 10_000;
/** How long all nodes may refuse a message before that is believed, since they may be behind. */
const DOUBT_MS = 2000;
/** How long nodes may all be out of reach. */
const SILENCE_MS = 20_000;
const PATIENCE_MS = 90_000;
const PAUSE_MS = 1000;

interface Posting {
  digest: string;
  bytes: number[];
}

/** Every node gets them, since any one might take a message and sit on it. */
async function offer(urls: string[], postings: Posting[]): Promise<Problem | undefined> {
  const offerTo = async (node: string): Promise<void> => {
    for (const { bytes } of postings) {
      await fetchBytes('/v1/messages', { node, body: Uint8Array.from(bytes) });
    }
  };
  try {
    await Promise.any(urls.map(offerTo));
    return undefined;
  } catch (thrown) {
    const problems = (thrown as AggregateError).errors.map((error) => Problem.of(error));
    // One that could not be reached might yet take it.
    return problems.find((one) => one.retry) ?? problems[0] ?? new Problem('Unreachable', '', true);
  }
}

/** Returns once checked blocks show all these messages applied, and the page has been told. */
export async function post(follower: Follower<Own>, messages: string): Promise<void> {
  const postings = JSON.parse(messages) as Posting[];
  const began = Date.now();
  let due = began;
  let problem: Problem | undefined;
  for (;;) {
    const waiting = postings.filter(({ digest }) => !follower.watch.is_applied(digest));
    if (waiting.length === 0) return follower.publish();
    const waited = Date.now() - began;
    if (problem && waited > (problem.retry ? SILENCE_MS : DOUBT_MS)) throw problem;
    if (waited > PATIENCE_MS) throw new Problem('Stalled', 'it is in no block yet', true);
    if (Date.now() >= due) {
      const urls = follower.usable().map((server) => server.url);
      problem = await offer(urls, waiting);
      due = Date.now() + (problem ? PAUSE_MS : TURN_MS);
    } else {
      await follower.changed.wait(PAUSE_MS);
    }
  }
}
