// Follows a log through whichever node serves it, and checks all of it. This runs in a worker.

import { Page, Watch } from '../../generated/watch.js';
import { fetchBytes, pause, WAIT_MS } from '../kit/api';
import { Problem } from '../kit/problem';
import type { News, ServerNews, Summary, Wanted } from './news';
import { Servers, type Server } from './servers';
import type { Shelf } from './shelf';
import { Signal } from './signal';

/** How long checking runs before the page hears of it, and gets its calls answered. */
const SLICE_MS = 200;
/** The least time between requests to nodes that have nothing new. */
const PACE_MS = 250;
/** A node that is slower than this over one page gives way to another that has the blocks. */
const SLOW_MS = 60_000;

export class Follower<Own> {
  readonly log: string;
  readonly servers = new Servers(this);
  /** Fires whenever the page has been told something. */
  readonly changed = new Signal();
  watch: Watch;
  current = false;

  private fingerprint?: string;
  private onLog: { name: string; url: string }[] = [];
  private view?: News<Own>['view'];
  private viewedAt?: number;
  /** Ends the wait for a new block, if there is one. */
  private waiting?: AbortController;
  /** Nodes for whose sake the state has been thrown away. */
  private readonly retried = new Set<string>();
  private turns = 0;

  constructor(
    private wanted: Wanted,
    private look: (watch: Watch) => Own,
    private readonly program: Uint8Array,
    readonly shelf: Shelf,
    private readonly tell: (news: News<Own>) => void,
  ) {
    this.log = wanted.log;
    this.watch = new Watch(wanted.log, program);
  }

  want(wanted: Wanted, look: (watch: Watch) => Own): void {
    [this.wanted, this.look, this.viewedAt] = [wanted, look, undefined];
    if (this.servers.all.size > 0) this.advanced();
    if (!this.isBorneOut()) this.waiting?.abort();
  }

  async run(): Promise<never> {
    for (const alarm of await this.shelf.alarms()) this.servers.alarms.set(alarm.server, alarm);
    try {
      for await (const entry of this.shelf.entries()) this.watch.resume(entry);
    } catch {
      await this.restart();
    }
    for (;;) {
      this.advanced();
      const [server] = this.usable().sort((a, b) => this.lead(b) - this.lead(a) || a.turn - b.turn);
      if (this.fingerprint && !this.isBorneOut()) await this.restart();
      else if (server && !this.watch.finished()) await this.fetchFrom(server);
      else await this.changed.wait(WAIT_MS);
    }
  }

  isBorneOut(): boolean {
    return !this.wanted.fingerprint || this.wanted.fingerprint === this.fingerprint;
  }

  /** Until the wanted fingerprint is borne out, only nodes that claim it are followed. */
  usable(): Server[] {
    const fits = ({ claim }: Server): boolean =>
      claim !== undefined && (this.isBorneOut() || claim.fingerprint === this.wanted.fingerprint);
    return [...this.servers.all.values()].filter(fits);
  }

  /** How many more blocks it has. A node must not keep others waiting by claims alone. */
  private lead(server: Server): number {
    const isPassedOver = server.doubted && this.usable().some((other) => !other.doubted);
    if (isPassedOver || this.watch.finished()) return 0;
    return Math.max(0, (server.claim?.blocks ?? 0) - this.watch.blocks());
  }

  heard(): void {
    if (this.usable().some((server) => this.lead(server) > 0)) this.waiting?.abort();
    this.publish();
  }

  private advanced(): void {
    if (this.watch.blocks() > 0) this.onLog = JSON.parse(this.watch.servers()) as typeof this.onLog;
    const own = [location.origin, ...this.wanted.added].map((url) => ({ url }));
    this.servers.use([...own, ...this.onLog]);
    this.publish();
  }

  private async restart(): Promise<void> {
    // A comparison may still hold the old one, so that is left to the garbage collector.
    this.watch = new Watch(this.log, this.program);
    [this.current, this.viewedAt] = [false, undefined];
    await this.shelf.clear();
  }

  private async fetchFrom(server: Server): Promise<void> {
    const from = this.watch.blocks();
    const wait = this.lead(server) > 0 ? 0 : WAIT_MS;
    const control = new AbortController();
    [this.waiting, server.turn] = [wait ? control : undefined, ++this.turns];
    const slow = setTimeout(() => {
      const isBetter = (other: Server): boolean =>
        other !== server && !other.doubted && this.lead(other) > 0;
      if (!this.usable().some(isBetter)) return;
      server.doubted = true;
      control.abort();
    }, SLOW_MS);
    let page: Page | undefined;
    try {
      const ask = { node: server.url, extraMs: wait, signal: control.signal };
      page = new Page(await fetchBytes(`/v1/log?from=${from}&wait=${wait}`, ask));
      this.waiting = undefined;
      clearTimeout(slow);
      await this.check(page, from);
      const [found, claimed] = [this.watch.fingerprint(), server.claim?.fingerprint];
      if (found && claimed && found !== claimed) {
        throw new Problem('Invalid', `it claims the fingerprint ${claimed}, and serves ${found}`);
      }
      if (this.watch.blocks() > from) {
        server.doubted = false;
        return;
      }
      // Its word that it has more is not borne out.
      server.doubted ||= wait === 0;
      if (server.claim) server.claim.blocks = Math.min(server.claim.blocks, from);
    } catch (thrown) {
      if (control.signal.aborted) return;
      server.doubted = true;
      await this.blame(server, Problem.of(thrown), page?.evidence());
    } finally {
      clearTimeout(slow);
      page?.free();
    }
    this.publish();
    await pause(PACE_MS);
  }

  /** The blocks before a bad one are kept too. */
  private async check(page: Page, from: number): Promise<void> {
    const { watch } = this;
    try {
      for (let began = Date.now(); watch.check(page);) {
        if (Date.now() - began < SLICE_MS) continue;
        this.publish(false);
        await pause(0);
        began = Date.now();
      }
    } finally {
      if (watch.blocks() > from) {
        await this.shelf.append(from, watch.blocks(), watch.journal(), (at) => watch.block_id(at));
        if (watch.finished()) this.servers.compareNow();
      }
    }
  }

  private async blame(server: Server, problem: Problem, served?: string): Promise<void> {
    const height = this.watch.blocks();
    this.fingerprint = this.watch.fingerprint();
    if (problem.error === 'Damaged') {
      await this.restart();
    } else if (problem.error === 'Invalid') {
      const found = { height, reason: problem.message, served };
      await this.servers.accuse(server, { kind: 'invalid', ...found });
    } else if (problem.error !== 'Different') {
      this.servers.failed(server, problem);
      this.servers.compareNow();
    } else if (this.isBorneOut() || this.retried.has(server.url)) {
      void this.servers.accuseOfForking(server, height - 1);
    } else {
      // It may be the blocks checked so far that are a rival history.
      this.retried.add(server.url);
      await this.restart();
    }
  }

  /** Tells the page. The view is made again only where the state has changed. */
  publish(withView = true): void {
    const { watch, wanted } = this;
    this.fingerprint = watch.fingerprint();
    const [checked, usable, all] = [watch.blocks(), this.usable(), [...this.servers.all.values()]];
    const lead = Math.max(0, ...usable.map((server) => this.lead(server)));
    const isSound = checked > 0 && this.isBorneOut();
    const wasCurrent = this.current;
    this.current = isSound && (wasCurrent || (usable.length > 0 && lead === 0));
    if (this.current && !wasCurrent) this.servers.compareNow();
    const isStuck = usable.length === 0 && all.every((server) => server.state !== 'asking');
    if (!isSound || !(this.current || isStuck)) {
      [this.view, this.viewedAt] = [undefined, undefined];
    } else if (withView && this.viewedAt !== checked) {
      this.view = { ...(JSON.parse(watch.summary()) as Summary), ...this.look(watch) };
      this.viewedAt = checked;
    }
    const describe = ({ url, name, state, claim }: Server): ServerNews => {
      if (!claim || this.isBorneOut() || claim.fingerprint === wanted.fingerprint) {
        return { url, name, state };
      }
      return { url, name, state: claim.fingerprint ? 'other' : 'behind' };
    };
    this.tell({
      checked,
      known: checked + lead,
      current: this.current,
      compared: all.every((server) => server.state === 'accused' || server.compared === checked),
      kept: this.shelf.works,
      servers: all.map(describe),
      alarms: [...this.servers.alarms.values()].map(({ server, kind, height, time }) => {
        return { server, kind, height, time };
      }),
      view: this.view,
    });
    this.changed.fire();
  }
}
