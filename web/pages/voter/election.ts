// One election, checked against its fingerprint, and the servers that hold it.

import { fetchJson, type Ask, type Overview } from '../kit/api';
import { loadBooth, type Booth as Module } from '../kit/booth';
import { Problem } from '../kit/problem';
import { parsed, type Charter, type Contest, type Server, type Tracked } from './types';

/** The page's own node. */
const HERE = '';
/** Many votes are followed at once, and share one answer for this long. */
const OVERVIEW_MS = 2000;

export class Election<M extends Pick<Module, 'Booth'> = Module> {
  readonly charter: Charter;
  /** The one to ask first comes first. */
  private nodes: string[];
  private readonly contests = new Map<string, Contest>();
  private latest?: { asked: number; overview: Promise<Overview> };

  private constructor(
    readonly module: M,
    readonly booth: InstanceType<Module['Booth']>,
    private readonly ownKey: string | null,
  ) {
    this.charter = parsed(booth.charter());
    const others = this.charter.servers.flatMap((server) => this.urlOf(server) || []);
    // Those who lose one node must not all turn to the same other one.
    const turn = Math.floor(Math.random() * others.length);
    this.nodes = [HERE, ...others.slice(turn), ...others.slice(0, turn)];
  }

  /** With no fingerprint, it is whichever election this node holds. */
  static open(fingerprint?: string | null): Promise<Election> {
    return Election.openWith(loadBooth, fingerprint);
  }

  static async openWith<M extends Pick<Module, 'Booth'>>(
    load: () => Promise<M>,
    fingerprint?: string | null,
  ): Promise<Election<M>> {
    const [module, status] = await Promise.all([
      load().catch(() => Promise.reject(new Problem('Unreachable'))),
      fetchJson<{ key: string | null; fingerprint: string | null }>('/v1/status'),
    ]);
    if (!status.fingerprint) throw new Problem('NotSealed');
    const { proof } = await fetchJson<{ proof: string }>('/v1/charter');
    const booth = new module.Booth(fingerprint?.toLowerCase() ?? status.fingerprint, proof);
    return new Election(module, booth, status.key);
  }

  /** The page's own node may be known to this device by another address than the charter's. */
  urlOf(server: Server): string | undefined {
    return server.key === this.ownKey ? HERE : (server.url ?? undefined);
  }

  /** Best first. */
  get urls(): string[] {
    return [...this.nodes];
  }

  /** Asks one node, which goes to the back of the line if it fails. */
  async askAt<T>(node: string, path: string, ask?: Ask): Promise<T> {
    try {
      return await fetchJson<T>(path, { ...ask, node });
    } catch (thrown) {
      if (Problem.of(thrown).retry) this.distrust(node);
      throw thrown;
    }
  }

  distrust(node: string): void {
    this.nodes = [...this.nodes.filter((other) => other !== node), node];
  }

  /** Asks each node in turn, until one gives an answer that `read` takes, or a plain refusal. */
  async ask<T, R = T>(path: string, ask?: Ask, read?: (answer: T) => R): Promise<R> {
    let first: Problem | undefined;
    for (const node of this.urls) {
      try {
        const answer = await this.askAt<T>(node, path, ask);
        return read ? read(answer) : (answer as unknown as R);
      } catch (thrown) {
        const problem = Problem.of(thrown);
        if (problem.error === 'BadAnswer') this.distrust(node);
        else if (!problem.retry) throw problem;
        first ??= problem;
      }
    }
    throw first ?? new Problem('Unreachable');
  }

  /** May be a moment old. */
  overview(): Promise<Overview> {
    if (!this.latest || performance.now() - this.latest.asked > OVERVIEW_MS) {
      const overview = this.ask<Overview>('/v1/election');
      overview.catch(() => (this.latest = undefined));
      this.latest = { asked: performance.now(), overview };
    }
    return this.latest.overview;
  }

  freshOverview(): Promise<Overview> {
    this.latest = undefined;
    return this.overview();
  }

  async contest(id: string): Promise<Contest> {
    const read = ({ terms }: { terms: string }): Contest => {
      const contest = parsed<Contest>(this.booth.addContest(terms));
      if (contest.id !== id) throw new Problem('BadAnswer');
      return contest;
    };
    const contest = this.contests.get(id) ?? (await this.ask(`/v1/contests/${id}`, {}, read));
    this.contests.set(id, contest);
    return contest;
  }

  /** `undefined` while the sheet is not on the public record. */
  async sheet(id: string): Promise<Tracked | undefined> {
    try {
      return await this.ask<Tracked>(`/v1/sheets/${id}`);
    } catch (thrown) {
      if (Problem.of(thrown).error === 'NotFound') return undefined;
      throw thrown;
    }
  }
}
