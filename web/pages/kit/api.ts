// Requests to nodes. This works in a worker too.

import { Problem } from './problem';

/** How long a node holds a request for news. */
export const WAIT_MS = 20_000;
/** How long a node may take to answer, besides. */
const PATIENCE_MS = 15_000;

export interface Ask {
  /** A node's URL; the page's own unless given. */
  node?: string;
  /** With a body it is a POST. */
  body?: Uint8Array | string;
  headers?: Record<string, string>;
  /** For a route that waits for news, or works for long. */
  extraMs?: number;
  signal?: AbortSignal;
}

/** Throws a `Problem`: the node's refusal, or `Unreachable`. */
export async function fetchBytes(path: string, ask: Ask = {}): Promise<Uint8Array> {
  const control = new AbortController();
  const stop = (): void => control.abort();
  let timer = setTimeout(stop, PATIENCE_MS + (ask.extraMs ?? 0));
  ask.signal?.addEventListener('abort', stop);
  try {
    const response = await fetch((ask.node ?? '').replace(/\/+$/, '') + path, {
      method: ask.body === undefined ? 'GET' : 'POST',
      body: ask.body as BodyInit | undefined,
      headers: ask.headers,
      signal: control.signal,
      credentials: 'omit',
      cache: 'no-store',
      redirect: 'error',
    });
    const bytes = await readAll(response, () => {
      clearTimeout(timer);
      timer = setTimeout(stop, PATIENCE_MS);
    });
    if (response.status === 200) return bytes;
    const refusal = Problem.of(new TextDecoder().decode(bytes));
    // A reverse proxy says this in its own way while its node restarts.
    throw refusal.error === 'Failed' ? new Error(`HTTP status ${response.status}`) : refusal;
  } catch (thrown) {
    if (thrown instanceof Problem) throw thrown;
    throw new Problem('Unreachable', Problem.of(thrown).message, true);
  } finally {
    clearTimeout(timer);
    ask.signal?.removeEventListener('abort', stop);
  }
}

/** More than a page of the log, which is the longest answer that a page asks for. */
const MAX_ANSWER_BYTES = 16 * 1024 * 1024;

/** A slow line may take as long as it needs, while it keeps delivering. */
async function readAll(response: Response, progress: () => void): Promise<Uint8Array> {
  const reader = response.body?.getReader();
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  let length = 0;
  for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
    pieces.push(piece.value);
    length += piece.value.length;
    if (length > MAX_ANSWER_BYTES) {
      await reader?.cancel();
      throw new Problem('BadAnswer', 'the answer is too long');
    }
    progress();
  }
  return new Uint8Array(await new Blob(pieces).arrayBuffer());
}

/** For JSON that a module reads. */
export async function fetchText(path: string, ask?: Ask): Promise<string> {
  return new TextDecoder().decode(await fetchBytes(path, ask));
}

export async function fetchJson<T>(path: string, ask?: Ask): Promise<T> {
  const text = await fetchText(path, ask);
  try {
    return JSON.parse(text) as T;
  } catch {
    throw new Problem('BadAnswer', 'the answer is not JSON');
  }
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export type Phase =
  | 'setup'
  | 'approval'
  | 'ready'
  | 'voting'
  | 'flush'
  | 'review'
  | 'tally'
  | 'closed'
  | 'abandoned'
  | 'rejected';

export type Task =
  | 'make_keys'
  | 'replace_member'
  | 'seal'
  | 'approve'
  | 'flush'
  | 'erase'
  | 'decide'
  | 'certify'
  | 'count';

export type Deadline =
  'start' | 'registration' | 'approval' | 'end' | 'flush' | 'disputes' | 'verdict';

/** What `GET /v1/election` gives. Times are milliseconds since 1970. */
export interface Overview {
  name: string;
  log: string;
  fingerprint: string | null;
  phase: Phase;
  /** Why there will be no result; `ending.NAME` in the kit's texts. */
  ending: string | null;
  blocks: number;
  time: number;
  finished: boolean;
  deadlines: Record<Deadline, number> | null;
  servers: { name: string; url: string | null }[];
  contests: { id: string; name: string; voters: number; voted: number; failed: string | null }[];
  awaited: { name: string; task: Task; until: number | null }[];
}
