// Making each sheet, and then signing and keeping its vote.

import type { Election } from '../voter/election';
import { runErrand } from '../voter/identify';
import type { Answer } from '../voter/session';
import { parsed, type Errand, type Kept, type Marked } from '../voter/types';
import { keep } from '../voter/wallet';
import type { Entry } from './entries';

export interface Draft {
  entry: Entry;
  sheet: string;
  marked: Marked;
  /** How long it took to make, in milliseconds. */
  took: number;
}

export function makeDraft({ booth }: Election, entry: Entry, { marks, later }: Answer): Draft {
  const start = performance.now();
  const made = booth.draft(entry.contest.id, JSON.stringify(marks), later);
  return { ...parsed<Draft>(made), entry, took: performance.now() - start };
}

/** Where the voter signed on, the servers must grant each sheet. That casts nothing yet. */
export async function gatherGrants(election: Election, drafts: Draft[]): Promise<void> {
  for (const { entry } of drafts) {
    for (const errand of parsed<Errand[]>(election.booth.grants(entry.contest.id))) {
      await runErrand(election, errand);
    }
  }
}

/** `false` if another tab has voted in this contest meanwhile. That vote then stands. */
export function signAndKeep({ booth, charter }: Election, draft: Draft): Promise<boolean> {
  const { entry, sheet, took } = draft;
  const [{ contest, voter, stations }, sequence] = [entry.place, entry.next];
  const start = performance.now();
  const kept = parsed<Kept>(booth.sign(contest, sheet, sequence));
  // The voter reads the review between making and signing, so the two are added up.
  performance.measure('make-vote', { start, duration: took + performance.now() - start });
  return keep({
    fingerprint: charter.fingerprint,
    contest,
    voter,
    stations,
    sheet,
    sequence,
    kept,
  });
}
