// Handing kept votes to their stations, until each has a receipt. No other vote is ever sent.

import { useEffect, useRef, useState } from 'preact/hooks';
import { Problem } from '../kit/problem';
import type { Election } from '../voter/election';
import { isRecorded } from '../voter/proof';
import { amend, isCast, isPending, type Vote } from '../voter/wallet';

/** The pause between rounds doubles from the first to the second. */
const PAUSE_MS = [1000, 15_000] as const;

function noteRecorded(vote: Vote): Promise<Vote> {
  return amend(vote, (own) => {
    return { ...own, recorded: true, refusal: undefined, kept: { ...own.kept, refused: false } };
  });
}

/** Tries each server once. Throws if any of them may yet take the vote, or may have taken it. */
async function deliver(election: Election, vote: Vote): Promise<Vote> {
  const [{ booth, charter, urls }, kept] = [election, JSON.stringify(vote.kept)];
  const targets = urls.flatMap((node) => {
    const station = charter.servers.find((server) => election.urlOf(server) === node)?.station;
    return station && vote.stations.includes(station) ? [{ node, station }] : [];
  });
  let refusal: Problem | undefined;
  let doubt = targets.length > 0 ? undefined : new Problem('NoServer');
  for (const { node, station } of targets) {
    const body = booth.submission(kept, station);
    try {
      const { receipt } = await election.askAt<{ receipt: string }>(node, '/v1/votes', { body });
      const ticket = booth.ticket(kept, station, String(receipt));
      const change = { receipt, refused: false };
      return await amend(vote, (own) => ({ ...own, ticket, kept: { ...own.kept, ...change } }));
    } catch (thrown) {
      const problem = Problem.of(thrown);
      if (problem.retry || ['BadAnswer', 'Failed'].includes(problem.error)) doubt ??= problem;
      else if (!refusal || refusal.error === 'NeedsTeller') refusal = problem;
    }
  }
  // A station whose reply was lost may have sent the vote on all the same.
  if (refusal && (await isRecorded(election, vote))) return noteRecorded(vote);
  // A station whose work is over has other words for it.
  if (refusal && refusal.error !== 'AlreadyVoted') {
    if (!['ready', 'voting'].includes((await election.freshOverview()).phase)) {
      refusal = new Problem('TooLate');
    }
  }
  if (doubt || !refusal) throw refusal ?? doubt ?? new Problem('NoServer');
  const { error, message } = refusal;
  return amend(vote, (own) =>
    isCast(own)
      ? own
      : { ...own, refusal: { error, message }, kept: { ...own.kept, refused: true } },
  );
}

export interface Delivery {
  /** Why the last round left a vote without a receipt. */
  problem?: Problem;
  /** Cuts the pause short. */
  hurry: () => void;
}

export function useDelivery(
  election: Election,
  votes: Vote[],
  onChange: (vote: Vote) => void,
): Delivery {
  const [problem, setProblem] = useState<Problem>();
  const [round, setRound] = useState(0);
  const busy = useRef(false);
  const pause = useRef<number>(PAUSE_MS[0]);
  const timer = useRef<number>();
  const hurry = (): void => setRound((round) => round + 1);
  useEffect(() => {
    addEventListener('online', hurry);
    return () => (removeEventListener('online', hurry), clearTimeout(timer.current));
  }, []);

  useEffect(() => {
    // A station can refuse a vote, and send it on all the same.
    const lookAgain = async (vote: Vote): Promise<void> => {
      if (await isRecorded(election, vote)) onChange(await noteRecorded(vote));
    };
    for (const vote of votes) if (vote.kept.refused) void lookAgain(vote);
  }, []);

  const pending = votes.filter(isPending);
  useEffect(() => {
    if (busy.current || pending.length === 0) return;
    busy.current = true;
    clearTimeout(timer.current);
    void (async () => {
      let failure: Problem | undefined;
      for (const vote of pending) {
        await deliver(election, vote).then(onChange, (thrown) => (failure ??= Problem.of(thrown)));
      }
      setProblem(failure);
      busy.current = false;
      timer.current = setTimeout(hurry, failure ? pause.current * (0.5 + Math.random()) : 0);
      pause.current = failure ? Math.min(2 * pause.current, PAUSE_MS[1]) : PAUSE_MS[0];
    })();
  }, [round, pending.map((vote) => vote.sheet).join()]);
  return { problem, hurry };
}
