// What web/wasm/watch says of a member's part, and takes from the page.

import type { Summary } from '../follow/news';
import type { Count } from '../results/count';

export interface Secret {
  log: string;
  secret: string;
  /** The one that this member signs for, from when it is first seen. */
  fingerprint: string | null;
}

export interface Invitation {
  text: string;
  log: string;
  handle: string;
  ticket: string;
}

export interface Ticket {
  unused: boolean;
  revoked: boolean;
  /** The key that answered the invitation. */
  accepted: string | null;
}

export interface Sheet {
  lines: string[];
  file: string;
}

export interface Profile {
  name: string;
  extra: [string, string][];
}

export interface SetUp {
  profile: Profile;
  organiser: string;
  failsAlone: boolean;
  servers: Profile[];
  serversNeeded: number;
  stations: { profile: Profile; servers: string[]; closes: number | null; lookups: number }[];
}

export interface Provider {
  profile: Profile;
  kind: 'code' | 'registrar' | 'signOn' | 'document' | 'address';
  by: string;
  client: string;
  mandatory: boolean;
  stations: string[];
}

type Fraction = [number, number];

export interface Rules {
  profile: Profile;
  method: Count['method'];
  question: {
    threshold: Fraction;
    strict: boolean;
    countAbstentions: boolean;
    leastTurnout: Fraction;
  } | null;
  seats: number;
  choices: { name: string; statement: string; withdrawn: boolean }[];
  noneOfTheAbove: boolean;
  writeIns: number;
  marking: Record<'least' | 'most', number> &
    Record<'ordered' | 'repeat' | 'split' | 'blank', boolean>;
  weightEach: number | null;
  weightInAll: number;
  providers: Provider[];
  paper: boolean;
  revoting: boolean;
  confirmation: 'None' | 'Optional' | 'Mandatory';
  caps: { overall: number | null; perStation: number | null; named: [string, number][] };
  /** `null` where votes are not shuffled. */
  pile: number | null;
}

export interface Holder {
  name: string;
  you: boolean;
  choice: string | null;
  approved: boolean | null;
  closing: boolean;
  certified: boolean | null;
}

export interface Holders {
  kind: 'candidates' | 'observers';
  needed: number;
  holders: Holder[];
}

export interface Station {
  id: string;
  name: string;
  end: 'Open' | 'Closed' | 'Waived' | 'Excluded' | 'Leaked';
  late: number;
  /** So many of its servers could leak the key that identifies its voters. */
  leaksAt: number | null;
  paper:
    | (Record<'printed' | 'recorded' | 'rejected' | 'revoked', number> &
        Record<'issued' | 'spoiled', number | null>)
    | null;
}

export type Answer = 'agree' | 'disagree' | 'exclude' | 'waive';

export interface Proposal {
  stations: { name: string; leaked: boolean }[];
  tellers: { id: string; name: string }[];
  voters: string[];
  reason: string;
}

export interface Dispute {
  id: string;
  /** Its name. */
  contest: string;
  about: Proposal | { unclosed: string };
  upheld: boolean | null;
  answers: { name: string; you: boolean; answer: Answer }[];
}

/** A contest in which the member holds a key. */
export interface Seat {
  id: string;
  name: string;
  rules: Rules;
  groups: Holders[];
  leftOut: string[];
  voters: number;
  voted: number;
  votedAgain: number;
  failed: string | null;
  mayCertify: boolean;
  stations: Station[];
  tellers: { id: string; name: string; station: string; server: string }[];
  disputes: Dispute[];
}

export interface Part {
  name: string;
  revoked: boolean;
  /** The member's own answer to the set-up is on this log, so it is no imitation. */
  answered: boolean;
  earlyClose: boolean;
  disputesOpen: boolean;
  seats: Seat[];
  setUp: SetUp | null;
}

export interface Own {
  /** Whose part this is. */
  key?: string;
  /** `null` until the key is admitted. */
  part: Part | null;
  ticket: Ticket | null;
}

export type View = Summary & Own;

export type Act =
  | { act: 'answer'; contest: string; approve: boolean }
  | { act: 'close'; contest: string }
  | {
      act: 'raise';
      contest: string;
      stations: [string, number][];
      tellers: string[];
      voters: string[];
      reason: string;
    }
  | { act: 'decide'; dispute: string; answer: Answer }
  | { act: 'verdict'; contest: string; certify: boolean; seen: string[]; vouched: string | null };
