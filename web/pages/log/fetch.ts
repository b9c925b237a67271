// Reads the record backwards, passing quickly over its quiet stretches.

import { fetchJson } from '../kit/api';

export interface Entry {
  digest: string;
  type: string;
  signer: string | null;
  about: string | null;
  contest: string | null;
  sense: string | null;
  reason: string | null;
  count: number;
  ignored: string | null;
  ignored_items: number;
}

export interface Block {
  height: number;
  id: string;
  parent: string;
  time: number;
  last: boolean;
  bytes: number;
  entries: Entry[];
}

export interface Stretch {
  /** Newest first. Of those with no entry, only the first is here. */
  blocks: Block[];
  /** The height of the oldest block that was read. */
  from: number;
}

const ENOUGH_ENTRIES = 30;
const MAX_REQUESTS = 20;
const MAX_STEP = 1000;

/** Some blocks, from `top` down. */
export async function fetchStretch(top: number): Promise<Stretch> {
  const blocks: Block[] = [];
  let [from, step, entries, requests] = [top + 1, 16, 0, 0];
  while (from > 0 && entries < ENOUGH_ENTRIES && requests < MAX_REQUESTS) {
    const [start, found] = [Math.max(0, from - step), [] as Block[]];
    // A page of large blocks is shorter than was asked for.
    for (let next = start; next < from; requests++) {
      const path = `/v1/entries?from=${next}&limit=${from - next}`;
      const page = await fetchJson<{ blocks: Block[] }>(path);
      found.push(...page.blocks.filter((block) => block.entries.length || block.height === top));
      next += page.blocks.length || from;
    }
    const more = found.reduce((sum, block) => sum + block.entries.length, 0);
    blocks.push(...found.reverse());
    [from, entries, step] = [start, entries + more, more > 0 ? 16 : Math.min(4 * step, MAX_STEP)];
  }
  return { blocks, from };
}
