// What is done for a member without asking, whenever the page is open.

import { useEffect, useState } from 'preact/hooks';
import type { News } from '../follow/news';
import { pause } from '../kit/api';
import { Problem } from '../kit/problem';
import { secretOf, update, type Membership } from './keyring';
import type { View } from './model';
import { remote } from './remote';

/** A ceremony that starts again outdates a step or two. More failures than that are no accident. */
const MAX_FAILURES = 3;
const RETRY_MS = 1000;

export function hasNoResult({ overview: { phase } }: View): boolean {
  return phase === 'abandoned' || phase === 'rejected';
}

/** A node holds another history. Both may hold the member's answer, if they part after it. */
export function isForked(news?: News<unknown>): boolean {
  return Boolean(news?.alarms.some((alarm) => alarm.kind === 'different'));
}

/**
 * Notes what a checked and current log shows. `vouched` is a fingerprint that the member got from
 * someone else. The log is `unrivalled` once every node has been asked, and none holds another.
 */
export function remember(
  membership: Membership,
  view: View,
  unrivalled: boolean,
  vouched?: string,
): void {
  const { part, overview } = view;
  const seen = overview.fingerprint;
  const changes: Partial<Membership> = { election: overview.name };
  if (part) Object.assign(changes, { holder: part.name, invitation: undefined });
  const isSure = !membership.unsure || (seen ? part?.answered || seen === vouched : !vouched);
  if (isSure) Object.assign(changes, { fingerprint: seen, unsure: undefined });
  // Only the member's own answer shows that this is the real election. Without that test, an owner
  // could serve a rival history that fails, and so destroy the member's key.
  if (hasNoResult(view) && part?.answered && seen === membership.fingerprint && unrivalled) {
    changes.secret = undefined;
  }
  update(membership.key, changes);
}

/** Answers the invitation, and takes every step of making the keys. Gives what stopped it. */
export function useAttendance(membership: Membership, view?: View): Problem | undefined {
  const [problem, setProblem] = useState<Problem>();
  const { sheetKept, secret, fingerprint, invitation } = membership;
  const isDue = sheetKept && Boolean(secret) && !fingerprint && view?.overview.phase === 'setup';
  useEffect(() => {
    let wanted = isDue;
    const attend = async (): Promise<void> => {
      for (let failures = 0; wanted;) {
        try {
          await remote.call('attend', secretOf(membership), invitation);
          failures = 0;
        } catch (thrown) {
          const failure = Problem.of(thrown);
          if (!failure.retry && ++failures >= MAX_FAILURES) return setProblem(failure);
          await pause(RETRY_MS);
        }
      }
    };
    void attend();
    return () => (wanted = false);
  }, [isDue]);
  return isDue ? problem : undefined;
}
