// Saves the draft as it is typed, and keeps what `electt host` says of it.

import { useEffect, useRef, useState } from 'preact/hooks';
import { Problem } from '../../kit/problem';
import { saveDraft } from '../api';
import type { Draft, Review } from './model';

const QUIET_MS = 400;

export interface Editing {
  draft: Draft;
  /** Of the draft as it was last saved. */
  review?: Review;
  problem?: Problem;
  change: (change: Partial<Draft>) => void;
  /** Saves now. */
  save: () => Promise<Review>;
}

export function useSaving(first: Draft): Editing {
  const [draft, setDraft] = useState(first);
  const [said, setSaid] = useState<{ review?: Review; problem?: Problem }>({});
  const own = useRef({ draft, timer: 0, queue: Promise.resolve<unknown>(undefined) }).current;

  // One at a time, so that an older draft cannot arrive last.
  function save(): Promise<Review> {
    clearTimeout(own.timer);
    const saved = own.queue.then(() => saveDraft(own.draft));
    own.queue = saved.then(
      (review) => setSaid({ review }),
      (thrown) => setSaid((last) => ({ ...last, problem: Problem.of(thrown) })),
    );
    return saved;
  }

  function change(change: Partial<Draft>): void {
    own.draft = { ...own.draft, ...change };
    setDraft(own.draft);
    clearTimeout(own.timer);
    own.timer = setTimeout(() => void save(), QUIET_MS);
  }

  useEffect(() => {
    void save();
    return () => clearTimeout(own.timer);
  }, []);
  return { draft, ...said, change, save };
}
