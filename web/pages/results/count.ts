// A contest's result, as `electt results --json` gives it. Candidates are numbered from 1.

import { locale } from '../kit/i18n';

/** Exact decimals come as text. */
export type Amount = number | string;

export interface Stage {
  action: 'first-preferences' | 'surplus' | 'surpluses' | 'exclusion';
  candidate: number | null;
  elected: number[];
  quota: string;
  non_transferable: string;
}

export interface Count {
  method:
    | 'plurality'
    | 'approval'
    | 'cumulative'
    | 'irv'
    | 'stv-scottish'
    | 'stv-meek'
    | 'schulze'
    | 'question';
  seats: number;
  ballots: number;
  blank: number;
  candidates: string[];
  withdrawn?: number[];
  first_preferences: number[];
  elected: number[];
  stages: string[][] | null;
  stage_details?: Stage[];
  lots?: {
    stage: number;
    tie: 'seat' | 'exclusion' | 'surplus';
    tied: number[];
    drawn: number[];
  }[];
  pairwise?: number[][];
  order?: number[][];
  question?: {
    threshold: string;
    strict: boolean;
    count_abstentions: boolean;
    least_turnout: string;
    threshold_met: boolean;
    turnout_met: boolean;
  };
  passed?: boolean;
}

export interface Contest extends Partial<Count> {
  id: string;
  name: string;
  voters: number;
  voted: number;
  spoiled: number;
  not_counted: Record<string, number>;
  certified_by: string[];
  refused_by: string[];
  dropped: string[];
  notes: string[];
}

export function isCounted(contest: Contest): contest is Contest & Count {
  return contest.candidates !== undefined;
}

const DECIMALS = 9;

function scaled(amount: string): bigint {
  const [whole = '0', fraction = ''] = amount.split('.');
  return BigInt(whole + fraction.padEnd(DECIMALS, '0').slice(0, DECIMALS));
}

/** Without the rounding of floating point. */
export function difference(after: string, before: string): string {
  const change = scaled(after) - scaled(before);
  const digits = (change < 0n ? -change : change).toString().padStart(DECIMALS + 1, '0');
  return `${change < 0n ? '-' : ''}${digits.slice(0, -DECIMALS)}.${digits.slice(-DECIMALS)}`;
}

export function figure(amount: Amount, options: Intl.NumberFormatOptions = {}): string {
  const format = new Intl.NumberFormat(locale(), { maximumFractionDigits: DECIMALS, ...options });
  return format.format(amount as number);
}

export function nameOf(count: Count, candidate: number): string {
  return count.candidates[candidate - 1] ?? '?';
}

/** The numbers of those who stood, winners first, and then by their first votes. */
export function ranked(count: Count): number[] {
  const votes = (candidate: number): number => count.first_preferences[candidate - 1] ?? 0;
  const won = (candidate: number): number => Number(count.elected.includes(candidate));
  const all = count.candidates.map((_, at) => at + 1).filter((n) => !count.withdrawn?.includes(n));
  return count.question ? all : all.sort((a, b) => won(b) - won(a) || votes(b) - votes(a));
}
