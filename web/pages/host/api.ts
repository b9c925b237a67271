// Requests to `electt host`. The types mirror those of cli/src/host.

import { fetchJson, type Overview, type Phase } from '../kit/api';
import { fragment } from '../kit/hooks';
import { Problem } from '../kit/problem';
import type { Contest } from '../results/count';
import type { Draft, Person, Review } from './draft/model';

/** An order waits for its turn, and a mailing can take hours. */
const ORDER_MS = 24 * 3_600_000;

export interface Refusal {
  error: string;
  message: string;
}

export interface Mail {
  from: string;
  host: string;
  port: number | null;
  security: 'starttls' | 'tls' | 'none';
  user: string;
  per_minute: number | null;
}

export interface Attendee {
  handle: string;
  name: string;
  stage: 'uninvited' | 'invited' | 'joined' | 'admitted' | 'left-out';
  awaited: boolean;
  step: number | null;
  entity: string | null;
}

export interface Standing extends Overview {
  deadlines: NonNullable<Overview['deadlines']>;
  people: Attendee[];
}

export interface Invitation {
  handle: string;
  name: string;
  invitation: string;
  link: string | null;
}

export interface Result {
  phase: Phase;
  fingerprint: string | null;
  contests: Contest[];
}

export type Task =
  | 'publish'
  | 'servers'
  | 'invite'
  | 'roll'
  | 'join'
  | 'admit'
  | 'keys'
  | 'seal'
  | 'approve'
  | 'close'
  | 'certify'
  | 'save'
  | 'verify';

export interface Started {
  way: Draft['way'];
  name: string;
  operators: Person[];
  /** Only if the servers run on this computer. */
  address: string | null;
  moved: boolean;
  settled: boolean;
  changed: boolean;
  counting: boolean;
}

export interface Live {
  task: Task | null;
  trouble: Refusal | null;
  servers: Record<string, { state: 'running' | 'restarting'; why?: Refusal | null }>;
  standing: Standing | null;
  unreachable: boolean;
  invitations: Invitation[] | null;
  mailing: boolean;
  result: Result | null;
}

export interface State {
  number: number;
  folder: string;
  mail: Mail | null;
  started: Started | null;
  live: Live;
}

export interface Drafts {
  draft: Draft;
  /** What the election was last started with. */
  started: Draft | null;
  /** This computer's, on its networks. */
  addresses: string[];
}

export interface Slip {
  id: string;
  name: string | null;
  email: string | null;
  code: string | null;
  link: string;
}

export type Letters =
  | { kind: 'invitations' | 'awaited' | 'codes' | 'reminder' }
  | { kind: 'test'; to: string }
  | { kind: 'resend'; id: string; to: string | null };

export type Order =
  | { order: 'start' | 'seal' | 'count' | 'slips' | 'merge' }
  | { order: 'admit'; replies: string }
  | { order: 'drop'; handle: string }
  | { order: 'renew'; handle: string; entity: string }
  | { order: 'mail-settings'; mail: Mail }
  | { order: 'mail'; letters: Letters; password: string }
  | { order: 'anew'; number: number };

/** The longest draft and the largest roll that `electt host` takes. */
const MAX_DRAFT_BYTES = 2 << 20;
const MAX_ROLL_BYTES = 16 << 20;

function headers(): Record<string, string> {
  return { authorization: `Bearer ${encodeURIComponent(fragment().get('k') ?? '')}` };
}

function ask<T>(path: string, body?: string | Uint8Array, extraMs?: number): Promise<T> {
  return fetchJson<T>(`/host/${path}`, { body, extraMs, headers: headers() });
}

export const loadState = (): Promise<State> => ask('state');
export const loadDrafts = (): Promise<Drafts> => ask('draft');

export async function saveDraft(draft: Draft): Promise<Review> {
  const body = new TextEncoder().encode(JSON.stringify(draft));
  if (body.length > MAX_DRAFT_BYTES) throw new Problem('DraftTooLong');
  return ask('draft', body);
}

/** Gives the hash by which a draft names the file. */
export async function uploadRoll(file: File): Promise<string> {
  if (file.size > MAX_ROLL_BYTES) throw new Problem('RollTooLarge');
  return (await ask<{ hash: string }>('roll', new Uint8Array(await file.arrayBuffer()))).hash;
}

export function order<T = unknown>(order: Order): Promise<T> {
  return ask('orders', JSON.stringify(order), ORDER_MS);
}

/** It may be longer than any answer that the kit takes. */
export async function loadLog(): Promise<Blob> {
  const response = await fetch('/host/log', { headers: headers() }).catch(() => {
    throw new Problem('Unreachable');
  });
  if (!response.ok) throw Problem.of(await response.text());
  return response.blob();
}
