// A contest's marking rules, for guiding a voter. The module checks every vote again.

import { kit } from '../kit/texts';
import { t } from './texts';

export interface BallotContest {
  name: string;
  description: string;
  choices: { name: string; statement: string; withdrawn: boolean }[];
  noneOfTheAbove: boolean;
  writeIns: number;
  seats: number;
  question: boolean;
  marking: {
    least: number;
    most: number;
    ordered: boolean;
    repeat: boolean;
    split: boolean;
    blank: boolean;
  };
}

/** A choice's number, or a name that is written in. "None of the above" follows the choices. */
export type Pick = number | string;

export interface Mark {
  pick: Pick;
  count: number;
}

/** What each way of marking is given. */
export interface Marking {
  contest: BallotContest;
  /** In the order shown. */
  picks: Pick[];
  marks: Mark[];
  onChange: (marks: Mark[]) => void;
}

export function standing(contest: BallotContest): number[] {
  const listed = contest.choices.flatMap((choice, at) => (choice.withdrawn ? [] : [at]));
  return contest.noneOfTheAbove ? [...listed, contest.choices.length] : listed;
}

export function nameOf(contest: BallotContest, pick: Pick): string {
  if (typeof pick === 'string') return t('ballot.writtenIn', { name: pick });
  return contest.choices[pick]?.name ?? kit('noneOfTheAbove');
}

export function total(marks: Mark[]): number {
  return marks.reduce((sum, mark) => sum + mark.count, 0);
}

export function most(contest: BallotContest): number {
  const { most, repeat } = contest.marking;
  return repeat ? most : Math.min(most, standing(contest).length + contest.writeIns);
}

/** Gives a pick this many marks. "None of the above" goes with a name only in a ranking or a split. */
export function withCount(
  contest: BallotContest,
  marks: Mark[],
  pick: Pick,
  count: number,
): Mark[] {
  const { ordered, split } = contest.marking;
  const others = marks.filter((mark) => mark.pick !== pick);
  if (count <= 0) return others;
  const none = contest.choices.length;
  const clashes = (mark: Mark): boolean =>
    most(contest) === 1 || (!ordered && !split && (pick === none || mark.pick === none));
  return [...others.filter((mark) => !clashes(mark)), { pick, count }];
}

export function instruction(contest: BallotContest): string {
  const { least, ordered, repeat } = contest.marking;
  const count = most(contest);
  if (count === 1) return t('ballot.one');
  const kind = repeat ? 'spread' : ordered ? 'rank' : 'choose';
  if (kind !== 'spread' && least === 1 && count >= standing(contest).length + contest.writeIns) {
    return t(`ballot.${kind}.any`);
  }
  const range = least >= count ? 'exactly' : least > 1 ? 'between' : 'upTo';
  return t(`ballot.${kind}.${range}`, { least, count });
}

/** Why these marks are no vote, in words. */
export function fault(contest: BallotContest, marks: Mark[]): string | undefined {
  const [given, { least, repeat }] = [total(marks), contest.marking];
  const kind = repeat ? 'spread' : 'choose';
  if (given === 0) return t('ballot.nothing');
  if (given < least) return t(`ballot.${kind}.tooFew`, { count: least - given });
  if (given > most(contest)) return t(`ballot.${kind}.tooMany`, { count: given - most(contest) });
  return undefined;
}
