// The nodes of a log: how far each says it is, and whether it holds the blocks that were checked.

import { Page, type Watch } from '../../generated/watch.js';
import { fetchBytes, fetchJson, pause } from '../kit/api';
import { Problem } from '../kit/problem';
import { nodeUrl } from './address';
import type { ServerNews } from './news';
import type { Evidence, Shelf } from './shelf';
import { Signal } from './signal';

const MAX_SERVERS = 128;
/** How often each node is compared while the log grows, and once it has ended. */
const EVERY_MS = { running: 5000, finished: 30_000 };
const LEAST_PAUSE_MS = 500;

/** A node's word, which only decides whom to ask. */
interface Claim {
  log: string;
  blocks: number;
  fingerprint: string | null;
}

export interface Server extends ServerNews {
  claim?: Claim;
  /** When it was last asked for blocks. */
  turn: number;
  /** It has failed to give blocks since it last gave any. */
  doubted?: boolean;
  /** How many blocks had been checked when its last comparison began. */
  compared?: number;
}

export interface Checker {
  log: string;
  watch: Watch;
  shelf: Shelf;
  /** The state has the fingerprint that is wanted, if any is. */
  isBorneOut(): boolean;
  heard(): void;
}

export class Servers {
  readonly all = new Map<string, Server>();
  readonly alarms = new Map<string, Evidence>();
  private readonly due = new Signal();

  constructor(private readonly checker: Checker) {}

  /** From now on, these are the nodes. */
  use(wanted: { url: string; name?: string }[]): void {
    const urls = new Set<string>();
    for (const { url: written, name } of wanted.slice(0, MAX_SERVERS)) {
      const url = nodeUrl(written);
      if (!url) continue;
      urls.add(url);
      let server = this.all.get(url);
      if (!server) {
        this.all.set(url, (server = { url, state: 'asking', turn: 0 }));
        void this.survey(server);
      }
      server.name ??= name;
    }
    for (const url of this.all.keys()) if (!urls.has(url)) this.all.delete(url);
  }

  compareNow(): void {
    this.due.fire();
  }

  private async survey(server: Server): Promise<void> {
    while (this.all.get(server.url) === server && server.state !== 'accused') {
      const { watch } = this.checker;
      const wasFinished = watch.finished();
      const blocks = this.checker.isBorneOut() ? watch.blocks() : undefined;
      await this.compare(server).catch((thrown) => this.failed(server, Problem.of(thrown)));
      server.compared = blocks;
      this.checker.heard();
      const rest = this.due.wait(wasFinished ? EVERY_MS.finished : EVERY_MS.running);
      await Promise.all([rest, pause(LEAST_PAUSE_MS)]);
    }
  }

  private async compare(server: Server): Promise<void> {
    const { watch, log } = this.checker;
    const before = watch.blocks();
    const claim = await fetchJson<Claim>('/v1/status', { node: server.url });
    if (!Number.isSafeInteger(claim.blocks)) throw new Problem('BadAnswer');
    if (claim.log !== log) return this.mark(server, 'other');
    const height = Math.min(claim.blocks, before) - 1;
    if (height >= 0 && this.checker.isBorneOut() && !(await this.agrees(server, watch, height))) {
      // The state may have been thrown away meanwhile.
      if (watch === this.checker.watch) await this.accuseOfForking(server, height);
      return;
    }
    this.mark(server, claim.blocks < before ? 'behind' : 'same', claim);
  }

  /** A block's ID stands for all the blocks before it too. */
  private async agrees(server: Server, watch: Watch, height: number): Promise<boolean> {
    const [own, path] = [watch.block_id(height), `/v1/blocks?from=${height}&limit=1`];
    const page = await fetchJson<{ blocks: { id: string }[] }>(path, { node: server.url });
    const id = page.blocks[0]?.id;
    if (typeof id !== 'string') throw new Problem('BadAnswer');
    return id === own;
  }

  mark(server: Server, state: Server['state'], claim?: Claim): void {
    if (server.state !== 'accused') Object.assign(server, { state, claim });
  }

  failed(server: Server, problem: Problem): void {
    this.mark(server, problem.error === 'Newer' ? 'newer' : 'down');
  }

  /** The first alarm about a node is the one that is kept. Gives it, if it is this one. */
  async accuse(
    server: Server,
    found: Pick<Evidence, 'kind' | 'height' | 'reason' | 'checked' | 'served'>,
  ): Promise<Evidence | undefined> {
    this.mark(server, 'accused');
    if (this.alarms.has(server.url)) return undefined;
    const about = { log: this.checker.log, server: server.url, time: Date.now() };
    const alarm: Evidence = { format: 'electt-alarm', version: 1, ...about, ...found };
    this.alarms.set(server.url, alarm);
    await this.checker.shelf.keep(alarm);
    this.checker.heard();
    return alarm;
  }

  /** Raises the alarm at once, and then seeks the first block that differs, as evidence. */
  async accuseOfForking(server: Server, height: number): Promise<void> {
    const { watch, shelf } = this.checker;
    const reason = 'the server holds another block at this height';
    const checked = watch.evidence(height);
    const alarm = await this.accuse(server, { kind: 'different', height, reason, checked });
    if (!alarm) return;
    try {
      for (let same = -1; height - same > 1;) {
        const middle = Math.floor((same + height) / 2);
        if (await this.agrees(server, watch, middle)) same = middle;
        else height = middle;
      }
      const page = new Page(await fetchBytes(`/v1/log?from=${height}`, { node: server.url }));
      page.skip();
      Object.assign(alarm, { height, checked: watch.evidence(height), served: page.evidence() });
      page.free();
      await shelf.keep(alarm);
      this.checker.heard();
    } catch {
      // A node need not help to prove it; what it said first stands.
    }
  }
}
