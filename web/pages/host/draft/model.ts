// A draft, and the mistakes that the page finds by itself. `electt host` finds all the others.

import type { BallotContest } from '../../ballot';
import { t, type Key } from '../texts';

export const METHODS = [
  'question',
  'plurality',
  'irv',
  'approval',
  'stv-scottish',
  'stv-meek',
  'cumulative',
  'schulze',
] as const;
export type Method = (typeof METHODS)[number];

export interface Choice {
  name: string;
  statement: string;
  email: string;
}

export interface Contest {
  id: number;
  name: string;
  description: string;
  method: Method;
  seats: number;
  choices: Choice[];
  hold_keys: boolean;
  none_of_the_above: boolean;
  write_ins: number;
  max_marks: number | null;
  threshold: string;
  turnout: number | null;
  weighted: boolean;
}

export interface Person {
  id: number;
  name: string;
  email: string;
}

export interface Upload {
  name: string;
  hash: string;
  sheet: string | null;
  decimal_mark: 'point' | 'comma' | null;
}

export interface SignOn {
  name: string;
  issuer: string;
  client_id: string;
  needs: 'either' | 'both' | 'sign-on';
}

export interface Draft {
  way: 'club' | 'others';
  name: string;
  description: string;
  organiser: string;
  timezone: string;
  opens: number | null;
  closes: number | null;
  early_close: boolean;
  contests: Contest[];
  roll: { typed: string; file: Upload | null };
  observers: Person[];
  operators: Person[];
  address: string;
  sign_on: SignOn | null;
}

export interface Note {
  kind: string | null;
  value: string | null;
  lines: number[];
  message: string;
}

export interface Mistake {
  /** As in election.toml, such as `contests.contest-1.seats`. */
  key: string | null;
  value: string | null;
  message: string;
  fix: string;
}

export interface Warning {
  kind: string;
  contests: string[];
  message: string;
}

export interface Review {
  problems: Mistake[];
  warnings: Warning[];
  seal_by: number | null;
  roll: {
    voters: number;
    first: { id: string; name: string | null; email: string | null }[];
    problems: Note[];
    remarks: Note[];
    sheets: string[];
  };
}

export const NO_CHOICE: Choice = { name: '', statement: '', email: '' };

export function contestKey(contest: Contest): string {
  return `contest-${contest.id}`;
}

/** The ID must also be new to an election that has started, where it could name someone else. */
export function nextId(...lists: ({ id: number }[] | undefined)[]): number {
  return Math.max(0, ...lists.flatMap((list) => list ?? []).map(({ id }) => id)) + 1;
}

export function replaced<T>(list: T[], at: number, change: Partial<T>): T[] {
  return list.map((item, own) => (own === at ? { ...item, ...change } : item));
}

export function hasSeats(method: Method): boolean {
  return method !== 'question' && method !== 'irv';
}

export function newContest(id: number, method: Method): Contest {
  const answers = [t('answer.yes'), t('answer.no'), t('answer.abstain')];
  return {
    id,
    name: '',
    description: '',
    method,
    seats: 1,
    choices: (method === 'question' ? answers : ['', '']).map((name) => ({ ...NO_CHOICE, name })),
    hold_keys: false,
    none_of_the_above: false,
    write_ins: 0,
    max_marks: null,
    threshold: 'more than 50%',
    turnout: null,
    weighted: false,
  };
}

/** It keeps all that the other method can use. */
export function withMethod(contest: Contest, method: Method): Contest {
  const { id, name, description, weighted } = contest;
  if (method === contest.method) return contest;
  if (method === 'question' || contest.method === 'question') {
    return { ...newContest(id, method), name, description, weighted };
  }
  return { ...contest, method, seats: hasSeats(method) ? contest.seats : 1, max_marks: null };
}

export function named<T extends { name: string }>(list: T[]): T[] {
  return list.filter(({ name }) => name.trim());
}

function options(contest: Contest): number {
  return named(contest.choices).length + Number(contest.none_of_the_above) + contest.write_ins;
}

export function ballotOf(contest: Contest): BallotContest {
  const { method, seats } = contest;
  const perSeat = ['question', 'plurality', 'cumulative'].includes(method);
  const ordered = !perSeat && method !== 'approval';
  const most = contest.max_marks ?? Math.max(1, perSeat ? seats : options(contest));
  return {
    name: contest.name.trim() || t('contest.untitled'),
    description: contest.description,
    choices: named(contest.choices).map(({ name, statement }) => ({
      name,
      statement,
      withdrawn: false,
    })),
    noneOfTheAbove: contest.none_of_the_above,
    writeIns: contest.write_ins,
    seats: Math.max(1, seats),
    question: method === 'question',
    marking: {
      least: 1,
      most,
      ordered,
      repeat: method === 'cumulative',
      split: false,
      blank: true,
    },
  };
}

export type Gaps<Field extends string> = Partial<Record<Field, Key | false>>;

export function hasGaps(gaps: Gaps<string>): boolean {
  return Object.values(gaps).some(Boolean);
}

function folded({ name }: { name: string }): string {
  return name.trim().replace(/\s+/g, ' ').toLowerCase();
}

export function contestGaps(contest: Contest, all: Contest[]): Gaps<'name' | 'choices' | 'seats'> {
  const names = named(contest.choices).map(folded);
  const isTaken = all.some((other) => other.id !== contest.id && folded(other) === folded(contest));
  const isQuestion = contest.method === 'question';
  const tooFew = isQuestion ? named(contest.choices.slice(0, 2)).length < 2 : options(contest) < 2;
  return {
    name: contest.name.trim() ? isTaken && 'gap.contestTaken' : 'gap.contestName',
    choices: tooFew
      ? isQuestion
        ? 'gap.answers'
        : 'gap.choices'
      : new Set(names).size < names.length && 'gap.sameChoice',
    seats: (contest.seats < 1 || (!tooFew && contest.seats > options(contest))) && 'gap.seats',
  };
}

export function aboutGaps({ name, opens, closes }: Draft): Gaps<'name' | 'opens' | 'closes'> {
  return {
    name: !name.trim() && 'gap.name',
    opens: opens !== null && closes !== null && opens >= closes && 'gap.opens',
    closes: closes === null ? 'gap.closes' : closes <= Date.now() && 'gap.passed',
  };
}

/** Whether some contest would have nobody to hold its key. */
export function lacksKeyHolders(draft: Draft): boolean {
  const restsOnObservers = (contest: Contest): boolean => !contest.hold_keys;
  const hasNone = draft.way === 'others' && named(draft.observers).length === 0;
  return hasNone && draft.contests.some(restsOnObservers);
}
