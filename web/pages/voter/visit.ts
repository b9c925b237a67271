// From the address that was opened to the voter's places on the roll.

import type { Overview } from '../kit/api';
import { loadBooth } from '../kit/booth';
import { fragment } from '../kit/hooks';
import { Problem } from '../kit/problem';
import { Election } from './election';
import { identify } from './identify';
import { openSession, saveSession, type Session } from './session';
import { parsed, type Place, type Standing } from './types';

/** A contest may take codes from several senders, but nobody needs more than this. */
const MAX_CODES = 8;

export interface Visit {
  election: Election;
  session: Session;
  overview: Overview;
  standing: Standing;
  /** While voting is open, only those where the voter has shown all that is asked. */
  places: Place[];
}

interface Invitation {
  fingerprint: string | null;
  code: string | null;
}

/** Takes the code out of the address, unless it could not be found again after a reload. */
function remember(session: Session, fingerprint: string): void {
  if (!saveSession(session)) return;
  history.replaceState(null, '', `${location.pathname}#f=${fingerprint}&s=${session.id}`);
}

async function search(election: Election, session: Session): Promise<Visit> {
  const overview = await election.overview();
  const open = overview.phase === 'voting';
  const standing = await identify(election, session, open);
  const found = standing.places.filter((place) => place.complete || !open);
  const isNew = (place: Place): boolean => found.every((own) => own.contest !== place.contest);
  session.places = open ? found : [...found, ...session.places.filter(isNew)];
  remember(session, election.charter.fingerprint);
  return { election, session, overview, standing, places: session.places };
}

/** Only reads, so a mail scanner that opens the link changes nothing. */
export async function arrive(): Promise<Visit> {
  const session = openSession();
  // Whoever gave up renewing a sign-on leaves no choice behind.
  if (session.accounts.length === 0) delete session.answers;
  let fingerprint = fragment().get('f');
  if (/[#&;]c=/.test(location.hash)) {
    const module = await loadBooth();
    const fields = location.hash.replace(/%(20|22|3c|3e|0a|0d)/gi, '');
    const link = parsed<Invitation>(module.readInvitation(`${location.origin}/vote${fields}`));
    [fingerprint, session.codes] = [link.fingerprint, link.code ? [link.code] : []];
  }
  return search(await Election.open(fingerprint), session);
}

/** Takes a typed code, or a pasted link. */
export async function addCode({ election, session }: Visit, typed: string): Promise<Visit> {
  const { fingerprint, code } = parsed<Invitation>(election.module.readInvitation(typed));
  if (fingerprint && fingerprint !== election.charter.fingerprint) {
    throw new Problem('OtherElection');
  }
  if (!code) throw new Problem('CodeLength');
  const codes = [code, ...session.codes.filter((other) => other !== code)].slice(0, MAX_CODES);
  return search(election, { ...session, codes });
}
