// The desk's steps, with the requests to the station that go between them.

import { Problem } from '../kit/problem';
import { insist, stationClock } from '../staff/requests';
import type { Election, Module } from '../staff/desk';
import { parsed, type Contest } from '../voter/types';

export interface TellerStatus {
  id: string;
  key: string;
  name: string;
  revoked: boolean;
  /** The station takes votes now. */
  open: boolean;
}

export interface Sheet {
  id: string;
  contest: Contest;
  labels: string[];
}

/** A voter in one contest. */
export interface Standing {
  contest: Contest;
  state: 'free' | 'issued' | 'voted' | 'refused';
  refusal: unknown;
}

interface Lookup {
  body: number[];
  nodes: string[];
}

/** As the module gives it, with a contest's ID. */
type Raw<T> = Omit<T, 'contest'> & { contest: string };

export class Counter {
  /** The sheets that the station may have issued to the voter in hand since their check. */
  private readonly offered = new Map<string, string>();

  private constructor(
    readonly election: Election,
    readonly teller: TellerStatus,
    private readonly desk: InstanceType<Module['Teller']>,
  ) {}

  static async open(election: Election, link: string): Promise<Counter> {
    const { Teller } = election.module;
    const teller = await insist<TellerStatus>(`/v1/tellers/${Teller.key(link)}`);
    const status = JSON.stringify(teller);
    const contests = parsed<string[]>(Teller.contests(election.booth, status));
    for (const contest of contests) await election.contest(contest);
    return new Counter(election, teller, new Teller(election.booth, link, status));
  }

  get station(): string {
    return this.desk.station() ?? '';
  }

  status(): Promise<TellerStatus> {
    return insist(`/v1/tellers/${this.teller.key}`);
  }

  kind(typed: string): 'slip' | 'sheet' | 'voter' {
    return this.election.module.Teller.kind(typed) as 'slip' | 'sheet' | 'voter';
  }

  /** Drops all that is known of the voter and the sheet in hand. */
  forget(): void {
    this.desk.forget();
    this.offered.clear();
  }

  async check(typed: string): Promise<Standing[]> {
    const lookups = parsed<Lookup[]>(this.desk.search(typed));
    await Promise.all(lookups.map((lookup, at) => this.lookUp(lookup, at)));
    const ask = (questions: number[][]): Promise<unknown[]> =>
      Promise.all(questions.map((question) => this.elector(question)));
    const questions = parsed<number[][][]>(this.desk.questions(await stationClock()));
    const electors = await Promise.all(questions.map(ask));
    const found = parsed<Raw<Standing>[]>(this.desk.entitle(typed, JSON.stringify(electors)));
    return Promise.all(found.map((standing) => this.withContest(standing)));
  }

  /** Asks all the holders of a key, and goes on with the first that are enough. */
  private async lookUp({ body, nodes }: Lookup, at: number): Promise<void> {
    let done = false;
    const replies = nodes.map(async (node) => {
      const reply = await insist('/v1/lookups', { node, body: Uint8Array.from(body) }).catch(
        (thrown) => {
          const { error, message, retry } = Problem.of(thrown);
          return { error, message, retry };
        },
      );
      // A late reply must not reach the next voter's search.
      return (done ||= this.desk.lookedUp(at, JSON.stringify(reply)));
    });
    const all = Promise.all(replies);
    await Promise.race([all, ...replies.map(async (reply) => (await reply) || all)]);
  }

  private async elector(question: number[]): Promise<unknown> {
    try {
      return (await this.post<{ elector: unknown }>('/v1/desk', question)).elector;
    } catch (thrown) {
      if (Problem.of(thrown).error === 'NotFound') return null;
      throw thrown;
    }
  }

  async scan(typed: string): Promise<Sheet> {
    const question = this.desk.seek(typed, await stationClock());
    const { papers } = await this.post<{ papers: unknown }>('/v1/desk', question);
    return this.withContest(parsed<Raw<Sheet>>(this.desk.scan(typed, JSON.stringify(papers))));
  }

  /** The same for a sheet on which a vote is to be registered. */
  async scanUnused(typed: string): Promise<Sheet> {
    const sheet = await this.scan(typed);
    this.desk.unused();
    return sheet;
  }

  /** Gives the token slip. Without `replace`, it throws `HasSheet` rather than spoil a sheet. */
  async issue({ id, contest }: Sheet, replace: boolean): Promise<string> {
    const earlier = this.offered.get(contest.id);
    const issued = this.desk.issue(replace || earlier === id);
    if (!replace && earlier && earlier !== id) throw new Problem('HasSheet');
    const { body, slip } = parsed<{ body: number[]; slip: string }>(issued);
    try {
      await this.post('/v1/votes', body);
    } catch (thrown) {
      if (Problem.of(thrown).error === 'Unreachable') this.offered.set(contest.id, id);
      throw thrown;
    }
    this.offered.set(contest.id, id);
    return slip;
  }

  /** Whether this station issued the sheet in hand, and so knows its voter. */
  bindIssued(): boolean {
    try {
      this.desk.bind();
      return true;
    } catch (thrown) {
      if (Problem.of(thrown).error === 'NotIssued') return false;
      throw thrown;
    }
  }

  /** Finds the voter of the sheet in hand from a token slip or a document. */
  async bind(typed: string): Promise<void> {
    const kind = this.kind(typed);
    if (kind === 'sheet') throw new Problem('NotSlip');
    if (kind === 'voter') await this.check(typed);
    this.desk.bind(kind === 'slip' ? typed : undefined);
  }

  read(marks: string): void {
    this.desk.read(marks);
  }

  async register(first: string, second: string): Promise<void> {
    const answer = await this.post('/v1/votes', this.desk.register(first, second));
    this.desk.receipt(JSON.stringify(answer));
  }

  /** With no `marks`, they cannot be read. */
  async reject(marks?: string): Promise<void> {
    await this.post('/v1/votes', this.desk.reject(marks));
  }

  /** Throws at once if there is no vote to revoke. Nothing is sent until the result is called. */
  revocation(): () => Promise<unknown> {
    const body = this.desk.revoke();
    return () => this.post('/v1/votes', body);
  }

  private async withContest<T extends { contest: string }>(
    raw: T,
  ): Promise<Omit<T, 'contest'> & { contest: Contest }> {
    return { ...raw, contest: await this.election.contest(raw.contest) };
  }

  private post<T>(path: string, body: Uint8Array | number[]): Promise<T> {
    return insist(path, { body: Uint8Array.from(body) });
  }
}
