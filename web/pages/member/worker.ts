// Follows the log for a member, and signs. Secrets come with each call, and are never sent on.

import * as module from '../../generated/watch.js';
import type { Wanted } from '../follow/news';
import { Following, serve } from '../follow/serve';
import { WAIT_MS } from '../kit/api';
import type { Act, Invitation, Own, Part, Secret, Sheet, Ticket } from './model';
import { post } from './post';

const following = new Following<Own>('member');

/** A public key, and the secret behind it. */
type Made = [string, Secret];

const ticket = (watch: module.Watch, invitation?: string): Ticket | null =>
  invitation ? (JSON.parse(watch.ticket(invitation)) as Ticket | null) : null;

const calls = {
  follow: (wanted: Wanted, key?: string, invitation?: string) =>
    following.want(wanted, (watch) => ({
      key,
      part: key ? (JSON.parse(watch.part(key)) as Part | null) : null,
      ticket: ticket(watch, invitation),
    })),
  evidence: (server: string) => following.evidence(server),

  readInvitation: (text: string) => JSON.parse(module.read_invitation(text)) as Invitation,
  newKey: (log: string) => JSON.parse(module.new_key(log)) as Made,
  sheet: (secret: Secret, election: string, holder: string, servers: string[]) =>
    JSON.parse(module.recovery_sheet(JSON.stringify(secret), election, holder, servers)) as Sheet,
  checkLine: (secret: Secret, number: number, typed: string) =>
    module.check_line(JSON.stringify(secret), number, typed),
  restoreLines: (lines: string[]) => JSON.parse(module.restore_lines(lines)) as Made | null,
  restoreFile: (text: string) => JSON.parse(module.restore_file(text)) as Made,

  /** Does what needs no decision: answering the invitation, and making the keys. Or waits a while. */
  async attend(secret: Secret, invitation?: string): Promise<void> {
    const follower = await following.follower();
    const [{ watch }, kept] = [follower, JSON.stringify(secret)];
    if (follower.current) {
      const isDue = invitation && ticket(watch, invitation)?.unused;
      const due = isDue ? watch.accept(kept, invitation) : watch.steps(kept);
      if (due !== '[]') return post(follower, due);
    }
    await follower.changed.wait(WAIT_MS);
  },

  async decide(secret: Secret, acts: Act[]): Promise<void> {
    const follower = await following.follower();
    await post(follower, follower.watch.decide(JSON.stringify(secret), JSON.stringify(acts)));
  },
};

export type Api = typeof calls;

serve(calls);
