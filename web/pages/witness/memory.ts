// What a witness remembers between visits, besides the checked state.

import type { Wanted } from '../follow/news';
import { kept } from '../kit/storage';

const VERSION = 1;
const NAME = 'electt.witness';

/** Whatever cannot be read is as good as a first visit. */
export function recall(): Wanted | undefined {
  try {
    const { version, log, fingerprint, added } = JSON.parse(kept.get(NAME) ?? '') as Wanted & {
      version: number;
    };
    return version === VERSION && Array.isArray(added) ? { log, fingerprint, added } : undefined;
  } catch {
    return undefined;
  }
}

export function memorise(wanted: Wanted | undefined): void {
  if (wanted) kept.set(NAME, JSON.stringify({ version: VERSION, ...wanted }));
  else kept.remove(NAME);
}
