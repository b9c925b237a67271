// What the screens of an election that has started are given.

import type { Order, Started, State } from '../api';

/** A screen that the organiser opened. With none, the election's phase picks one. */
export type Opened =
  | { at: 'edit' | 'seal' | 'close' | 'anew' | 'slips' | 'merge' | 'mail' }
  | { at: 'person' | 'drop' | 'renew'; handle: string };

export interface View {
  state: State;
  started: Started;
  open: (opened?: Opened) => void;
  /** Gives an order, and returns once the state shows it. */
  give: (order: Order) => Promise<void>;
}
