// Requests to a station. All of them are safe to send again.

import { useEffect } from 'preact/hooks';
import { fetchJson, pause, type Ask } from '../kit/api';
import { Problem } from '../kit/problem';

const TRIES = 3;
const PAUSE_MS = 400;

/** Repeats a request that met a busy server, or whose reply was lost. */
export async function insist<T>(path: string, ask?: Ask): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await fetchJson<T>(path, ask);
    } catch (thrown) {
      const { error, retry } = Problem.of(thrown);
      // A station that has not opened will not have in a second.
      if (!retry || error === 'TooEarly' || tried === TRIES) throw thrown;
    }
    await pause(tried * PAUSE_MS);
  }
}

/** The time to sign into a request. This device's own clock may be wrong. */
export async function stationClock(): Promise<bigint> {
  return BigInt((await insist<{ clock: number }>('/v1/status')).clock);
}

/** Calls `look` again and again, while the page can be seen. It must not throw. */
export function usePolling(look: () => Promise<void>, pauseMs: number): void {
  useEffect(() => {
    let wanted = true;
    void (async () => {
      for (await pause(pauseMs); wanted; await pause(pauseMs)) {
        if (!document.hidden) await look();
      }
    })();
    return () => (wanted = false);
  }, []);
}
