// The votes that were made in this browser, each stored before it is sent.
//
// They are filed by voter, so a page finds only those of the voter who has opened it. Every change
// is one transaction, so two tabs cannot both add a vote. Nothing here shows a choice or a code.

import { Problem } from '../kit/problem';
import type { Kept } from './types';

const [DATABASE, VERSION, STORE] = ['electt-votes', 1, 'votes'];

export interface Vote {
  fingerprint: string;
  contest: string;
  voter: string;
  stations: string[];
  sheet: string;
  sequence: number;
  kept: Kept;
  /** The checked receipt, as text. */
  ticket?: string;
  /** It is proven to be on the public record, though no receipt came. */
  recorded?: boolean;
  /** Why every server said no. */
  refusal?: { error: string; message: string };
  confirmed?: boolean;
}

export function isCast(vote: Vote): boolean {
  return Boolean(vote.ticket ?? vote.recorded);
}

export function isPending(vote: Vote): boolean {
  return !isCast(vote) && !vote.kept.refused;
}

function open(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, VERSION);
    opening.onupgradeneeded = () => {
      const store = opening.result.createObjectStore(STORE, { keyPath: 'sheet' });
      store.createIndex('voter', ['fingerprint', 'voter']);
    };
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error ?? new Error());
  });
}

/** Gives `change` what `read` finds, and returns once all that it wrote is on disk. */
async function transact<T, R>(
  read: (store: IDBObjectStore) => IDBRequest,
  change: (found: T, store: IDBObjectStore) => R,
): Promise<R> {
  let database: IDBDatabase | undefined;
  try {
    database = await open();
    const transaction = database.transaction(STORE, 'readwrite', { durability: 'strict' });
    const store = transaction.objectStore(STORE);
    const reading = read(store);
    return await new Promise((resolve, reject) => {
      reading.onsuccess = () => {
        const result = change(reading.result as T, store);
        transaction.oncomplete = () => resolve(result);
      };
      transaction.onabort = () => reject(transaction.error ?? new Error());
    });
  } catch (thrown) {
    const isNewer = thrown instanceof DOMException && thrown.name === 'VersionError';
    throw new Problem(isNewer ? 'NewerStore' : 'NoStorage');
  } finally {
    database?.close();
  }
}

function ofVoter(fingerprint: string, voter: string): (store: IDBObjectStore) => IDBRequest {
  return (store) => store.index('voter').getAll([fingerprint, voter]);
}

export function votesOf(fingerprint: string, voter: string): Promise<Vote[]> {
  return transact(ofVoter(fingerprint, voter), (votes: Vote[]) => votes);
}

export function voteOn(sheet: string): Promise<Vote | undefined> {
  return transact(
    (store) => store.get(sheet),
    (vote?: Vote) => vote,
  );
}

/** `false`, with nothing stored, if another tab has kept a vote for this voter meanwhile. */
export function keep(vote: Vote): Promise<boolean> {
  return transact(ofVoter(vote.fingerprint, vote.voter), (votes: Vote[], store) => {
    const isFirst = votes.every((other) => other.kept.refused || other.sequence < vote.sequence);
    if (isFirst) store.add(vote);
    return isFirst;
  });
}

/** Notes what became of a vote. If that cannot be stored, sending it again gives the same answer. */
export async function amend(vote: Vote, change: (vote: Vote) => Vote): Promise<Vote> {
  const write = (stored: Vote | undefined, store: IDBObjectStore): Vote => {
    const changed = change(stored ?? vote);
    if (stored) store.put(changed);
    return changed;
  };
  return transact((store) => store.get(vote.sheet), write).catch(() => change(vote));
}

export function forget(fingerprint: string, voter: string): Promise<void> {
  return transact(ofVoter(fingerprint, voter), (votes: Vote[], store) => {
    for (const vote of votes) store.delete(vote.sheet);
  });
}
