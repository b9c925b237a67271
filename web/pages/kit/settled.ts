import { useEffect, useState } from 'preact/hooks';

const DOUBLE_TAP_MS = 500;

/**
 * `false` for a moment after `screen` changes. A button that cannot be undone may appear right under
 * the finger, and must not take the second half of a double tap.
 */
export function useSettled(screen?: unknown): boolean {
  const [settled, setSettled] = useState<{ screen: unknown }>();
  useEffect(() => {
    const timer = setTimeout(() => setSettled({ screen }), DOUBLE_TAP_MS);
    return () => (clearTimeout(timer), setSettled(undefined));
  }, [screen]);
  return settled !== undefined && settled.screen === screen;
}
