// What the booth module and the nodes give the voter's pages.

import type { BallotContest } from '../ballot';

export interface Server {
  id: string;
  key: string;
  station: string | null;
  url: string | null;
}

export interface Charter {
  name: string;
  fingerprint: string;
  servers: Server[];
}

export interface Contest extends BallotContest {
  id: string;
  traceable: boolean;
  revoting: boolean;
  confirmation: 'none' | 'optional' | 'mandatory';
}

/** A voter on one contest's roll. */
export interface Place {
  contest: string;
  name: string;
  voter: string;
  stations: string[];
  /** The newest on the public record, by a node's word. */
  vote: { sheet: string; sequence: number } | null;
  /** `false` where the voter has more to show before voting. */
  complete: boolean;
}

/** A single sign-on. */
export interface Service {
  provider: string;
  name: string;
  issuer: string;
  clientId: string;
}

export interface Standing {
  places: Place[];
  /** A code, or one of these services, would take some contest further. */
  wantsCode: boolean;
  services: Service[];
  /** Those that the voter has signed on with. */
  used: Service[];
  twoVoters: boolean;
}

/** What a sign-on must ask of these servers. */
export interface Errand {
  contest: string;
  provider: string;
  servers: string[];
}

/** A signed vote, in the form that the terminal keeps too. Only these keys are read here. */
export interface Kept {
  needs_confirming: boolean;
  receipt: string | null;
  refused: boolean;
}

/** A vote's public marks. A traceable sheet holds only its list, and these hold the choice. */
export type Marked = [position: number, count: number][];

/** A node's word on a sheet. */
export interface Tracked {
  constituency: string;
  voter: string | null;
  marks: Marked | null;
  rejected: string | null;
  confirmed: boolean | null;
  void: string | null;
  entry: [pile: number, row: number] | null;
}

export interface Receipt {
  text: string;
  fingerprint: string;
  sheet: string;
  hash: string;
}

/** Reads a module's answer. */
export function parsed<T>(json: string): T {
  return JSON.parse(json) as T;
}
