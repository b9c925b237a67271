// The staff's orders to their station.

import { WAIT_MS } from '../kit/api';
import { Problem } from '../kit/problem';
import { insist, stationClock } from '../staff/requests';
import type { Election, Module } from '../staff/desk';

export interface Teller {
  id: string;
  name: string;
  revoked: boolean;
}

/** `StationStatus`, as far as the page reads it. Times are milliseconds since 1970. */
export interface Status {
  name: string;
  stage: 'waiting' | 'open' | 'paused' | 'closed' | 'finished';
  opens: number;
  closes: number;
  clock: number;
  /** Added here: when it came, by this device's clock. */
  received: number;
  grace_ms: number | null;
  has_share: boolean;
  linked: boolean;
  block: number;
  votes: number;
  sheets: number;
  lookups: number;
  tellers: Teller[];
  account: { constituency: string; name: string; issued: number; spoiled: number }[];
}

export interface Added {
  name: string;
  link: string;
  /** `false` if they were a teller already. */
  isNew: boolean;
}

export function isClosed({ stage }: Status): boolean {
  return stage === 'closed' || stage === 'finished';
}

type Sign = (clock: bigint) => Uint8Array;

export class Office {
  private readonly staff: InstanceType<Module['Staff']>;

  constructor(
    readonly election: Election,
    link: string,
  ) {
    this.staff = new election.module.Staff(link);
  }

  private async order<T>(sign: Sign): Promise<T> {
    return insist('/v1/staff', { body: sign(await stationClock()) });
  }

  private async statusAfter(sign: Sign): Promise<Status> {
    const { status } = await this.order<{ status: Status }>(sign);
    return { ...status, received: Date.now() };
  }

  status(): Promise<Status> {
    return this.statusAfter((clock) => this.staff.status(clock));
  }

  revoke(teller: Teller): Promise<Status> {
    return this.statusAfter((clock) => this.staff.revokeTeller(teller.id, clock));
  }

  close(): Promise<Status> {
    return this.statusAfter((clock) => this.staff.close(clock));
  }

  /** Gives the link only once the public record has the teller. */
  async add(name: string): Promise<Added> {
    const status = await this.status();
    const known = JSON.stringify(status);
    const body = this.staff.addTeller(known, name, BigInt(status.clock));
    if (body) {
      const { posted } = await insist<{ posted: string }>('/v1/staff', { body });
      const { placed } = await insist<{ placed: { ignored: number | null } | null }>(
        `/v1/messages/${posted}?wait=${WAIT_MS}`,
        { extraMs: WAIT_MS },
      );
      if (!placed) throw new Problem('TellerWaits');
      if (placed.ignored !== null) throw new Problem('TellerIgnored');
    }
    return { name, link: this.staff.tellerLink(known, name), isNew: Boolean(body) };
  }

  /** Nothing, if the public record has all that the station holds. */
  async bundle(): Promise<Uint8Array | undefined> {
    type Begun = { bundle: { head: string; batches: number[] } };
    const { bundle } = await this.order<Begun>((clock) => this.staff.bundle(clock));
    const parts = [bundle.head];
    for (const number of bundle.batches) {
      const sign: Sign = (clock) => this.staff.batch(number, clock);
      parts.push((await this.order<{ batch: string }>(sign)).batch);
    }
    return this.election.module.Staff.file(parts.join(''));
  }
}
