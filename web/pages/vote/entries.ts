// Where the voter stands in each contest.

import { parsed, type Contest, type Place } from '../voter/types';
import type { Visit } from '../voter/visit';
import { isPending, votesOf, type Vote } from '../voter/wallet';

export interface Entry {
  place: Place;
  contest: Contest;
  /** Why the contest has no result. */
  failed: string | null;
  /** This device's newest. One that was refused hides no other. */
  vote?: Vote;
  /** A newer one than `vote`. */
  refused?: Vote;
  voted: 'here' | 'elsewhere' | null;
  /** The sequence number of a new vote. */
  next: number;
  /** A vote, or another one, may be cast now. */
  open: boolean;
}

export async function loadVotes({ election, places }: Visit): Promise<Vote[]> {
  const { fingerprint } = election.charter;
  return (await Promise.all(places.map((place) => votesOf(fingerprint, place.voter)))).flat();
}

/** `earlier` are the votes as they were when this visit began. */
export function entryOf(
  visit: Visit,
  place: Place,
  contest: Contest,
  all: Vote[],
  earlier: Vote[],
): Entry {
  const votes = all.filter((vote) => vote.voter === place.voter);
  votes.sort(
    (a, b) => b.sequence - a.sequence || Number(b.recorded ?? 0) - Number(a.recorded ?? 0),
  );
  const kept = JSON.stringify(votes.map((vote) => vote.kept));
  let { voted, next } = parsed<Pick<Entry, 'voted' | 'next'>>(
    visit.election.booth.before(JSON.stringify(place), kept),
  );
  const vote = votes.find((vote) => !vote.kept.refused);
  const refused = votes.find((one) => one.kept.refused && one.sequence > (vote?.sequence ?? -1));
  // A station knows of a vote before the public record does.
  if (refused?.refusal?.error === 'AlreadyVoted' && refused.sequence >= next) {
    [voted, next] = ['elsewhere', refused.sequence + 1];
  }
  const failed = visit.overview.contests.find(({ id }) => id === contest.id)?.failed ?? null;
  const isFree = !voted || (contest.revoting && !(vote && isPending(vote)));
  // A station's word that voting has closed is newer than the overview only in the visit that got it.
  const wasRefused = ({ sheet }: Vote): boolean =>
    earlier.some((one) => one.sheet === sheet && one.kept.refused);
  const isLate = votes.some((one) => one.refusal?.error === 'TooLate' && !wasRefused(one));
  const isOver = visit.overview.phase !== 'voting' || isLate;
  const open = !isOver && !failed && isFree;
  return { place, contest, failed, vote, refused, voted, next, open };
}
