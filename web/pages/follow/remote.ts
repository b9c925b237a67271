// A page's side of the talk with its worker.

import { useEffect, useState } from 'preact/hooks';
import type { Loaded } from '../kit/hooks';
import { Problem } from '../kit/problem';
import { startWorker } from '../kit/spawn';
import type { News } from './news';
import type { Call, Calls, Said } from './serve';

type Pending = { resolve: (value: unknown) => void; reject: (problem: Problem) => void };

export class Remote<Api extends Calls, Own> {
  latest: Loaded<News<Own>> = {};
  readonly listeners = new Set<() => void>();
  private worker?: Worker;
  private readonly pending = new Map<number, Pending>();
  private calls = 0;

  constructor(private readonly page: string) {}

  call<Name extends keyof Api & string>(
    name: Name,
    ...values: Parameters<Api[Name]>
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.latest.problem) return reject(this.latest.problem);
      const id = ++this.calls;
      this.pending.set(id, { resolve: resolve as Pending['resolve'], reject });
      (this.worker ??= this.start()).postMessage({ id, name, values } satisfies Call);
    });
  }

  /** For good. */
  stop(): void {
    this.worker?.terminate();
  }

  private start(): Worker {
    const worker = startWorker(this.page);
    worker.onmessage = ({ data }: MessageEvent<Said<Own>>) => this.hear(data);
    worker.onerror = () => this.hear({ problem: new Problem('Crashed') });
    return worker;
  }

  private hear({ id, value, problem, news }: Said<Own>): void {
    if (id !== undefined) {
      if (problem) this.pending.get(id)?.reject(Problem.of(problem));
      else this.pending.get(id)?.resolve(value);
      this.pending.delete(id);
      return;
    }
    this.latest = problem ? { problem: new Problem('Crashed', problem.message) } : { value: news };
    if (problem) this.pending.forEach((call) => call.reject(Problem.of(problem)));
    this.listeners.forEach((listener) => listener());
  }
}

export function useNews<Api extends Calls, Own>(remote: Remote<Api, Own>): Loaded<News<Own>> {
  const [, setSeen] = useState(remote.latest);
  useEffect(() => {
    const listener = (): void => setSeen(remote.latest);
    remote.listeners.add(listener);
    listener();
    return () => remote.listeners.delete(listener);
  }, [remote]);
  return remote.latest;
}
