// Finding the voter, from codes and sign-ons. No code leaves the device: a node is asked only
// about identity strings, which are on the public record already.

import { pause } from '../kit/api';
import { Problem } from '../kit/problem';
import type { Election } from './election';
import { saveSession, secret, type Session } from './session';
import { parsed, type Errand, type Service, type Standing } from './types';

/** How often servers that are busy or down are asked, and the pause between. */
const ROUNDS = 3;
const PAUSE_MS = 1000;

/** Asks all of an errand's servers at once, and returns as soon as enough have answered. */
export async function runErrand(election: Election, errand: Errand): Promise<void> {
  const [{ booth, charter }, named] = [election, JSON.stringify(errand)];
  const body = booth.request(named);
  const servers = charter.servers.filter((server) => errand.servers.includes(server.id));
  let left = servers.flatMap((server) => election.urlOf(server) ?? []);
  let [failure, done]: [Problem | undefined, boolean] = [undefined, false];
  const ask = async (node: string): Promise<boolean> => {
    try {
      const reply = await election.askAt(node, '/v1/sign-ons', { body });
      return (done ||= booth.reply(named, JSON.stringify(reply)));
    } catch (thrown) {
      const problem = Problem.of(thrown);
      if (problem.retry) left.push(node);
      if (!failure || failure.retry || problem.error === 'TokenExpired') failure = problem;
      return false;
    }
  };
  for (let round = 0; round < ROUNDS && left.length > 0; round++) {
    if (round > 0) await pause(PAUSE_MS);
    const asked = left;
    left = [];
    const replies = asked.map(ask);
    const enough = replies.map(async (reply) => (await reply) || Promise.all(replies));
    await Promise.race(enough);
    if (done) return;
  }
  throw failure ?? new Problem('Unreachable');
}

/** Sign-ons count only while voting is `open`. One that has expired is dropped. */
export async function identify(
  election: Election,
  session: Session,
  open: boolean,
): Promise<Standing> {
  const { booth } = election;
  const { codes, requester } = session;
  booth.show(JSON.stringify({ codes, requester, accounts: open ? session.accounts : [] }));
  const failures: [Errand, Problem][] = [];
  for (let errands; (errands = parsed<Errand[] | null>(booth.plan()));) {
    for (const errand of errands) {
      try {
        await runErrand(election, errand);
      } catch (thrown) {
        const problem = Problem.of(thrown);
        if (problem.error !== 'TokenExpired') {
          failures.push([errand, problem]);
          continue;
        }
        session.accounts = session.accounts.filter((own) => own.provider !== errand.provider);
        return identify(election, session, open);
      }
    }
    for (let body; (body = booth.search());) {
      await election.ask('/v1/voters', { body }, (found) => booth.found(JSON.stringify(found)));
    }
  }
  const standing = parsed<Standing>(booth.standing());
  // Where a provider is tied to stations, another station may have known this voter.
  for (const [{ contest }, problem] of failures) {
    if (!standing.places.some((place) => place.contest === contest && place.complete)) {
      throw problem;
    }
  }
  return standing;
}

/** Leaves for /sign-on, which brings the voter back here. */
export function signOn(election: Election, session: Session, service: Service): void {
  const verifier = secret();
  const digest = btoa(String.fromCharCode(...election.module.sha256(verifier)));
  const challenge = digest.replace(/=+$/, '').replaceAll('+', '-').replaceAll('/', '_');
  const [nonce, back] = [election.booth.nonce(), location.pathname + location.hash];
  session.signingOn = { service, nonce, state: secret(), verifier, challenge, back };
  if (!saveSession(session)) throw new Problem('NoStorage');
  location.assign('/sign-on');
}
