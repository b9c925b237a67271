// A worker's side of the talk with its page.

import init, { type Watch } from '../../generated/watch.js';
import { fetchBytes, pause } from '../kit/api';
import { Problem } from '../kit/problem';
import { Follower } from './follower';
import type { News, Wanted } from './news';
import { Shelf } from './shelf';

const RETRY_MS = 2000;

export type Calls = Record<string, (...values: never[]) => unknown>;
export type Call = { id: number; name: string; values: unknown[] };
type Failure = Pick<Problem, 'error' | 'message' | 'retry'>;
/** A problem without an `id` has stopped the worker. */
export type Said<Own> = { id?: number; value?: unknown; problem?: Failure; news?: News<Own> };

function failure(thrown: unknown): Failure {
  const { error, message, retry } = Problem.of(thrown);
  return { error, message, retry };
}

async function load(): Promise<Uint8Array> {
  for (;;) {
    const program = await fetchBytes('/assets/watch.wasm').catch(() => pause(RETRY_MS));
    if (program) return init({ module_or_path: program }).then(() => program);
  }
}

const loading = load();
const say = (said: Said<unknown>): void => postMessage(said);

export function serve(calls: Calls): void {
  addEventListener('message', ({ data: { id, name, values } }: MessageEvent<Call>) => {
    loading
      .then(() => calls[name]?.(...(values as never[])))
      .then(
        (value) => say({ id, value }),
        (thrown) => say({ id, problem: failure(thrown) }),
      );
  });
}

/** A worker follows one log, for as long as it lives. */
export class Following<Own> {
  private started?: Promise<Follower<Own>>;

  constructor(private readonly page: string) {}

  async want(wanted: Wanted, look: (watch: Watch) => Own): Promise<void> {
    if (this.started) return (await this.started).want(wanted, look);
    this.started = Promise.all([loading, Shelf.open(this.page, wanted.log)]).then(
      ([program, shelf]) => new Follower(wanted, look, program, shelf, (news) => say({ news })),
    );
    (await this.started).run().catch((thrown) => say({ problem: failure(thrown) }));
  }

  follower(): Promise<Follower<Own>> {
    return this.started ?? Promise.reject(new Problem('Failed', 'no log is being followed'));
  }

  /** The file that shows what a node is accused of. */
  async evidence(server: string): Promise<string> {
    return JSON.stringify((await this.follower()).servers.alarms.get(server), null, 2) + '\n';
  }
}
