// Following one vote, from its receipt to the count.

import { useEffect, useState } from 'preact/hooks';
import { pause, type Phase } from '../kit/api';
import { Problem } from '../kit/problem';
import type { Election } from './election';
import { awaitOutcome, isRecorded, outcome, outcomeAnywhere, type Outcome } from './proof';
import type { Contest, Tracked } from './types';
import type { Vote } from './wallet';

const RETRY_MS = 3000;
/** By then every station has sent its votes, or been given up. */
const TOO_LATE: Phase[] = ['tally', 'closed'];

/** A sheet, with what else is known of its vote. */
export interface Subject {
  sheet: string;
  /** The vote's hash, from a checked receipt. */
  hash?: string;
  vote?: Vote;
}

export interface Trail {
  /** `recorded` and `ignored` are proven. `reported` and `unknown` are a node's word. */
  stage: 'received' | 'recorded' | 'ignored' | 'missing' | 'reported' | 'unknown';
  ignored?: Problem;
  tracked?: Tracked;
  contest?: Contest;
  phase: Phase;
  /** Why the contest has no result. */
  ending: string | null;
}

/** `asked` is what a node has just answered about the vote's hash. */
async function look(election: Election, subject: Subject, asked?: [Outcome?]): Promise<Trail> {
  const { sheet, hash, vote } = subject;
  const { phase, ending, contests } = await election.overview();
  const isLate = TOO_LATE.includes(phase);
  let found = asked?.[0];
  if (hash && !found && isLate) found = await outcomeAnywhere(election, hash);
  else if (hash && !asked) found = await outcome(election, hash);
  // While a vote that only one station can hold is on its way, its sheet says nothing new.
  const isOnItsWay = hash && !found && !isLate && vote?.stations.length === 1;
  const tracked = isOnItsWay ? undefined : await election.sheet(sheet);
  const id = vote?.contest ?? tracked?.constituency;
  const contest = id ? await election.contest(id) : undefined;
  const failed = contests.find((one) => one.id === id)?.failed;
  const trail = { tracked, contest, phase, ending: failed ?? ending };
  // After a lost reply two stations may hold the vote, and the one without the receipt may be first.
  const applied = vote?.recorded ?? (found ? !found.ignored : false);
  if (applied || (vote && tracked?.voter && (await isRecorded(election, vote)))) {
    return { ...trail, stage: 'recorded' };
  }
  if (tracked?.voter && (!hash || found || isLate)) return { ...trail, stage: 'reported' };
  if (found) return { ...trail, stage: 'ignored', ignored: found.ignored };
  return { ...trail, stage: !hash ? 'unknown' : isLate ? 'missing' : 'received' };
}

/** Follows a receipted vote until it is on the public record, or can no longer reach it. */
export function useTrail(election: Election, subject: Subject): [Trail?, Problem?] {
  const [state, setState] = useState<[Trail?, Problem?]>([]);
  useEffect(() => {
    let wanted = true;
    void (async () => {
      for (let trail: Trail | undefined, asked: [Outcome?] | undefined; wanted;) {
        try {
          trail = await look(election, subject, asked);
          if (wanted) setState([trail]);
          if (trail.stage !== 'received' || trail.ending || !subject.hash) return;
          asked = [await awaitOutcome(election, subject.hash)];
        } catch (thrown) {
          if (wanted) setState([trail, Problem.of(thrown)]);
          await pause(RETRY_MS * (1 + Math.random()));
        }
      }
    })();
    return () => (wanted = false);
  }, [subject.sheet, subject.hash]);
  return state;
}
