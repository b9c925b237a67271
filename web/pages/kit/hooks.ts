import { useEffect, useRef, useState } from 'preact/hooks';
import { fetchJson, pause, WAIT_MS, type Overview } from './api';
import { Problem } from './problem';

/** A busy log makes many blocks a second, and nobody reads that fast. */
const PACE_MS = 1000;

/** The fields after the `#`, which a browser sends to no server. */
export function fragment(): URLSearchParams {
  return new URLSearchParams(location.hash.slice(1));
}

/** A link to another page that keeps the fingerprint, and nothing secret. */
export function pageLink(path: string): string {
  const fingerprint = fragment().get('f');
  return fingerprint ? `${path}#f=${encodeURIComponent(fingerprint)}` : path;
}

export interface Loaded<T> {
  value?: T;
  problem?: Problem;
}

/** Runs `load` at first, and again whenever one of `inputs` changes. */
export function useLoad<T>(load: () => Promise<T>, inputs: unknown[]): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let wanted = true;
    load().then(
      (value) => wanted && setLoaded({ value }),
      (thrown) => wanted && setLoaded({ problem: Problem.of(thrown) }),
    );
    return () => (wanted = false);
  }, inputs);
  return loaded;
}

export interface Action {
  /** Does nothing while an earlier call is running, so a double tap acts once. */
  run: (work: () => Promise<unknown> | void) => void;
  busy: boolean;
  /** What the last call threw. */
  problem?: Problem;
}

export function useAction(): Action {
  const running = useRef(false);
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  async function run(work: () => Promise<unknown> | void): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (thrown) {
      setState({ busy: false, problem: Problem.of(thrown) });
    }
    running.current = false;
  }
  return { ...state, run: (work) => void run(work) };
}

/**
 * This node's word on its election, kept up to date. While the node is down, the last value comes
 * with a problem. If the link names another fingerprint, there is only a problem.
 */
export function useOverview(): Loaded<Overview> {
  const [loaded, setLoaded] = useState<Loaded<Overview>>({});
  useEffect(() => {
    const control = new AbortController();
    void follow(control.signal, setLoaded);
    return () => control.abort();
  }, []);
  return loaded;
}

async function follow(
  signal: AbortSignal,
  show: (loaded: Loaded<Overview>) => void,
): Promise<void> {
  const expected = fragment().get('f')?.toLowerCase();
  let value: Overview | undefined;
  let seen = 0;
  while (!signal.aborted && !value?.finished) {
    try {
      const path = `/v1/election?from=${seen}&wait=${WAIT_MS}`;
      value = await fetchJson<Overview>(path, { signal, extraMs: WAIT_MS });
      if (expected && value.fingerprint !== expected) {
        return show({ problem: new Problem('OtherElection') });
      }
      seen = value.blocks;
      show({ value });
    } catch (thrown) {
      seen = 0;
      show({ value, problem: Problem.of(thrown) });
      await pause(2 * PACE_MS * (1 + Math.random()));
    }
    do await pause(PACE_MS);
    while (document.hidden && !signal.aborted);
  }
}
