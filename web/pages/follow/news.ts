// What a worker that follows the log tells its page.

import type { Overview } from '../kit/api';
import type { Contest } from '../results/count';

export interface Wanted {
  log: string;
  /** With one, nothing is shown of a log that does not have it. */
  fingerprint: string | null;
  /** Nodes to ask besides the page's own and those on the log. */
  added: string[];
}

export type ServerState = 'asking' | 'same' | 'behind' | 'down' | 'other' | 'newer' | 'accused';

export interface ServerNews {
  url: string;
  /** As the log has it. */
  name?: string;
  state: ServerState;
}

/** A node has served a block that differs from the one that was checked, or that is invalid. */
export interface Alarm {
  server: string;
  kind: 'different' | 'invalid';
  height: number;
  time: number;
}

export interface Summary {
  overview: Overview;
  faults: { name: string; fault: string; count?: number }[];
  results: Contest[];
}

export interface News<Own> {
  /** Blocks that have been checked, and the most that a node says there are. */
  checked: number;
  known: number;
  /** It has caught up with the nodes during this visit. */
  current: boolean;
  /** Every node has been compared with all that was checked, or could not be. */
  compared: boolean;
  /** `false` if the browser would not keep the place. */
  kept: boolean;
  servers: ServerNews[];
  alarms: Alarm[];
  /** Once it is current, or no node can bring it further. */
  view?: Summary & Own;
}
