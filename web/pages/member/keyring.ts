// The keys that this browser holds. Several members may share it, and each may have many tabs.

import { useEffect, useState } from 'preact/hooks';
import { discard } from '../follow/shelf';
import { Problem } from '../kit/problem';
import { kept, thisTab } from '../kit/storage';
import type { Secret } from './model';
import { remote } from './remote';

const VERSION = 1;
const PREFIX = 'electt.member.';
const CHOSEN = 'electt.chosenMember';

export interface Membership extends Omit<Secret, 'secret'> {
  version: number;
  key: string;
  /** Erased once the election has ended without a result. */
  secret?: string;
  holder: string;
  election: string;
  /** The key is not used until its holder has shown that the recovery sheet was kept. */
  sheetKept: boolean;
  /** Kept until the key is admitted. */
  invitation?: string;
  /** The invitation's public key, by which its link leads back here. */
  ticket?: string;
  /** Restored from a sheet with no fingerprint, so the first that is seen may be an imitation's. */
  unsure?: boolean;
}

const listeners = new Set<() => void>();
const changed = (): void => listeners.forEach((listener) => listener());
addEventListener('storage', changed);

function read(key: string): Membership | undefined {
  try {
    const found = JSON.parse(kept.get(PREFIX + key) ?? '') as Membership;
    return { ...found, key };
  } catch {
    return undefined;
  }
}

function write(membership: Membership): void {
  if (!kept.set(PREFIX + membership.key, JSON.stringify(membership)))
    throw new Problem('NoStorage');
  changed();
}

export function isReadable(membership: Membership): boolean {
  return membership.version === VERSION;
}

export function memberships(): Membership[] {
  const names = kept.keys().filter((name) => name.startsWith(PREFIX));
  return names.sort().flatMap((name) => read(name.slice(PREFIX.length)) ?? []);
}

/** A key that is here already keeps its fingerprint. */
export function add(membership: Omit<Membership, 'version'>): void {
  const before = read(membership.key);
  if (before && !isReadable(before)) throw new Problem('Newer');
  const [pinned, asked] = [before?.fingerprint, membership.fingerprint];
  if (pinned && asked && pinned !== asked) throw new Problem('OtherPin');
  write({ ...before, ...membership, fingerprint: pinned ?? asked, version: VERSION });
  choose(membership.key);
  // Only a secure context has this, and the browser may say no. The sheet is the real safeguard.
  void (navigator.storage as StorageManager | undefined)?.persist().catch(() => false);
}

/** Starts from what is stored now. It brings back no forgotten key, and moves no fingerprint. */
export function update(key: string, changes: Partial<Membership>): void {
  const before = read(key);
  if (!before) return;
  const fingerprint = before.fingerprint ?? changes.fingerprint ?? null;
  const after = { ...before, ...changes, fingerprint };
  if (JSON.stringify(after) !== JSON.stringify(before)) write(after);
}

export function secretOf({ log, secret, fingerprint }: Membership): Secret {
  if (!secret) throw new Problem('NoSecret');
  return { log, secret, fingerprint };
}

export function choose(key: string): void {
  thisTab.set(CHOSEN, key);
  if (location.hash) history.replaceState(null, '', location.pathname);
  changed();
}

/** Goes back to the first screen. A worker follows one log, so the page starts afresh. */
export function leave(): void {
  thisTab.set(CHOSEN, '');
  history.replaceState(null, '', location.pathname);
  location.reload();
}

export async function forget({ key, log }: Membership): Promise<void> {
  kept.remove(PREFIX + key);
  remote.stop();
  if (memberships().every((other) => other.log !== log)) await discard('member', log);
  leave();
}

/** The one that this tab has chosen or, failing a choice, the only one. */
export function useChosen(): Membership | undefined {
  const [, setChanges] = useState(0);
  useEffect(() => {
    const listener = (): void => setChanges((count) => count + 1);
    listeners.add(listener);
    return () => listeners.delete(listener);
  }, []);
  const [all, chosen] = [memberships(), thisTab.get(CHOSEN)];
  return chosen === undefined && all.length === 1 ? all[0] : all.find(({ key }) => key === chosen);
}
