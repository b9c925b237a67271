// The secret of a teller's or a staff link: out of the address bar, and kept no longer than wanted.

import { kept, thisTab } from '../kit/storage';

export type Role = 'teller' | 'station';

export class Pass {
  private readonly name: string;
  /** What follows the link's `#`. */
  private fields: string | undefined;

  constructor(readonly role: Role) {
    this.name = `electt.${role}.1`;
    this.fields = thisTab.get(this.name) ?? kept.get(this.name);
    if (new URLSearchParams(location.hash.slice(1)).has('k')) this.take(location.href);
  }

  /** It names this node as the page reached it, which may not be as the link was first written. */
  get link(): string | undefined {
    return this.fields && `${location.origin}/${this.role}#${this.fields}`;
  }

  get fingerprint(): string | null {
    return new URLSearchParams(this.fields).get('f');
  }

  get isKept(): boolean {
    return kept.get(this.name) === this.fields;
  }

  /** Signs out whoever had this device before. */
  take(link: string): void {
    this.fields = link.slice(link.indexOf('#') + 1).trim();
    if (!this.isKept) kept.remove(this.name);
    thisTab.set(this.name, this.fields);
    history.replaceState(null, '', location.pathname);
  }

  /** Whether it outlasts the tab. `false` if the browser would not keep it. */
  keep(wanted: boolean): boolean {
    kept.remove(this.name);
    return !wanted || kept.set(this.name, this.fields ?? '');
  }

  /** Loading the page anew also empties its memory. */
  signOut(): void {
    kept.remove(this.name);
    thisTab.remove(this.name);
    location.replace(location.pathname);
  }
}
