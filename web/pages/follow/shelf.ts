// What a page keeps of a log between visits, in IndexedDB: the journal of checked state, and alarms.
//
// The log can always be fetched again, so no failure here stops the checking.

import type { Alarm } from './news';

const VERSION = 1;
const JOURNAL = 'journal';
const ALARMS = 'alarms';
/** Entries that are in memory at a time. */
const BATCH = 16;

/** The number of blocks after an entry, and the ID of the last of them. */
type Place = [number, string];

/** An alarm with all that shows it. Blocks are in the log's encoding, as hexadecimal. */
export interface Evidence extends Alarm {
  format: 'electt-alarm';
  version: 1;
  log: string;
  reason: string;
  /** The header and certificate that this device checked at that height. */
  checked?: string;
  /** The block that the server gave, with its certificate. */
  served?: string;
}

function outcome<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error ?? new Error('IndexedDB failed'));
  });
}

async function openDatabase(name: string): Promise<IDBDatabase> {
  const request = indexedDB.open(name, VERSION);
  request.onupgradeneeded = () => [JOURNAL, ALARMS].map((s) => request.result.createObjectStore(s));
  const database = await outcome(request);
  database.onversionchange = () => database.close();
  return database;
}

const nameOf = (page: string, log: string): string => `electt.${page}.${log}`;

export async function discard(page: string, log: string): Promise<void> {
  try {
    await outcome(indexedDB.deleteDatabase(nameOf(page, log)));
  } catch {
    // A browser that keeps nothing has nothing to discard.
  }
}

export class Shelf {
  /** The last write succeeded. */
  works: boolean;

  private constructor(private readonly database?: IDBDatabase) {
    this.works = Boolean(database);
  }

  static async open(page: string, log: string): Promise<Shelf> {
    const open = (): Promise<IDBDatabase> => openDatabase(nameOf(page, log));
    const afresh = (): Promise<IDBDatabase> => discard(page, log).then(open);
    const none = (): undefined => undefined;
    return new Shelf(await open().catch(afresh).catch(none));
  }

  /** Throws if the store is damaged. */
  async *entries(): AsyncGenerator<Uint8Array> {
    if (!this.database) return;
    const journal = (database: IDBDatabase): IDBObjectStore =>
      database.transaction(JOURNAL).objectStore(JOURNAL);
    const keys = await outcome(journal(this.database).getAllKeys());
    for (let at = 0; at < keys.length; at += BATCH) {
      const range = IDBKeyRange.bound(keys[at], keys[Math.min(at + BATCH, keys.length) - 1]);
      yield* (await outcome(journal(this.database).getAll(range))) as Uint8Array[];
    }
  }

  /**
   * Adds the entry for the blocks from `from` up to `to`, in one transaction. It is left out if
   * another tab has got as far, or has filled the journal with blocks that it does not follow.
   */
  append(
    from: number,
    to: number,
    entry: Uint8Array,
    idAt: (height: number) => string | undefined,
  ): Promise<void> {
    const place = [to, idAt(to - 1) ?? ''] satisfies Place;
    return this.write(JOURNAL, (journal) => {
      const newest = journal.openKeyCursor(null, 'prev');
      newest.onsuccess = () => {
        const [end, id] = (newest.result?.key ?? [0]) as Place;
        if (from <= end && end < to && (end === 0 || idAt(end - 1) === id)) {
          journal.put(entry, place);
        }
      };
    });
  }

  /** Alarms stay. */
  clear(): Promise<void> {
    return this.write(JOURNAL, (journal) => journal.clear());
  }

  async alarms(): Promise<Evidence[]> {
    try {
      const all = this.database?.transaction(ALARMS).objectStore(ALARMS).getAll();
      const found = all ? ((await outcome(all)) as Evidence[]) : [];
      return found.filter((alarm) => typeof alarm.server === 'string');
    } catch {
      return [];
    }
  }

  keep(alarm: Evidence): Promise<void> {
    return this.write(ALARMS, (alarms) => alarms.put(alarm, alarm.server));
  }

  private async write(name: string, change: (store: IDBObjectStore) => void): Promise<void> {
    try {
      this.works = await new Promise((resolve) => {
        if (!this.database) return resolve(false);
        const transaction = this.database.transaction(name, 'readwrite');
        transaction.oncomplete = () => resolve(true);
        transaction.onabort = () => resolve(false);
        change(transaction.objectStore(name));
      });
    } catch {
      this.works = false;
    }
  }
}
