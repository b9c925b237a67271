// Which screen is shown. The browser's own Back button goes through them too.

import { useEffect, useState } from 'preact/hooks';

export type View =
  | { name: 'home' | 'review' | 'forget' }
  | { name: 'ballot'; contest: string; changing?: boolean }
  | { name: 'audit'; contest: string };

const HOME: View = { name: 'home' };

export function useView(first: View = HOME): [View, (view: View, replace?: boolean) => void] {
  const [view, setView] = useState(first);
  useEffect(() => {
    const moved = ({ state }: PopStateEvent): void => setView((state as View | null) ?? HOME);
    addEventListener('popstate', moved);
    return () => removeEventListener('popstate', moved);
  }, []);
  const go = (next: View, replace = false): void => {
    history[replace ? 'replaceState' : 'pushState'](next, '');
    setView(next);
  };
  return [view, go];
}
