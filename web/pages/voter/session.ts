// A voter's secrets, kept for one tab, so that they outlast a reload and a sign-on's redirect.
//
// The address names the session in place of the code. A link that is opened afresh starts another,
// which wipes the last: the next person at a shared device inherits nothing.

import type { Mark } from '../ballot';
import { fragment } from '../kit/hooks';
import { thisTab } from '../kit/storage';
import type { Place, Service } from './types';

const KEY = 'electt.visit.1';

export interface Account {
  provider: string;
  token: string;
  subject: string;
}

/** A sign-on that is under way. */
export interface SigningOn {
  service: Service;
  nonce: string;
  state: string;
  verifier: string;
  challenge: string;
  /** The page to return to. */
  back: string;
}

/** A voter's answer in one contest. With no marks it is blank. */
export interface Answer {
  marks: Mark[];
  later: boolean;
}

export interface Session {
  id: string;
  codes: string[];
  accounts: Account[];
  /** The seed of the key that the accounts' tokens are bound to. */
  requester: string;
  /** As last found, since nobody can sign on once voting has closed. */
  places: Place[];
  /** The voter chose to go on with the contests found so far. */
  enough?: boolean;
  signingOn?: SigningOn;
  /** By voter ID, since someone else may sign on next. Here only while an expired sign-on is renewed. */
  answers?: Record<string, Answer>;
}

export function secret(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function storedSession(): Session | undefined {
  try {
    return JSON.parse(thisTab.get(KEY) ?? '') as Session;
  } catch {
    return undefined;
  }
}

/** The one that the address names, or else a new one. */
export function openSession(): Session {
  const stored = storedSession();
  if (stored && stored.id === fragment().get('s')) return stored;
  endSession();
  return { id: secret().slice(0, 12), codes: [], accounts: [], requester: secret(), places: [] };
}

/** `false` if the browser would not keep it. */
export function saveSession(session: Session): boolean {
  return thisTab.set(KEY, JSON.stringify(session));
}

export function endSession(): void {
  thisTab.remove(KEY);
}
