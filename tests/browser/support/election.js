// An election among real processes, whose people use the terminal unless a test gives them a
// browser.

import fs from 'node:fs';
import path from 'node:path';
import { expect } from '@playwright/test';
import { attempt, electt, freePort, scratch, start } from './program.js';

/** An election's file around its contests, with these observers and this many servers. */
export function electionFile({ name = 'Allotment society', contests, observers, servers }) {
  const lines = [
    `name = ${JSON.stringify(name)}`,
    'closes = 2099-06-01T18:00:00Z',
    "failure = 'constituency'",
    'early_close = true',
    contests,
  ];
  for (const [handle, observer] of Object.entries(observers ?? { olga: 'Olga Petrova' })) {
    lines.push(`[observers.${handle}]`, `name = ${JSON.stringify(observer)}`);
  }
  for (let n = 1; n <= (servers ?? 1); n++) {
    lines.push(`[servers.s${n}]`, `operator = 'Operator ${n}'`);
  }
  return lines.join('\n') + '\n';
}

export class Election {
  folder = scratch();
  /** Each has a `handle`, a `url`, `stop()` and `start()`. */
  servers = [];
  /** The handles of the members who use the terminal. */
  members = [];
  /** Each voter's link, in the order of the roll. */
  links = [];
  fingerprint;

  get url() {
    return this.servers[0].url;
  }

  /** Runs a command with this person's home, and gives its JSON. */
  as(who, ...args) {
    return electt(this.folder, args, { ELECTT_HOME: who });
  }

  attempt(who, ...args) {
    return attempt(this.folder, args, { ELECTT_HOME: who });
  }

  /** Everything up to open voting. Takes what `electionFile` does, and a roll or its size. */
  async open(options) {
    await this.publish(options);
    await this.join(await this.invitations());
    await this.seal();
    await this.approve();
    await this.sendCodes();
  }

  /** Publishes the election, and starts its servers. */
  async publish({ file, roll = 3, ...options }) {
    const ids = () => ['id', ...Array.from({ length: roll }, (_, n) => `voter-${n + 1}`)];
    const rows = typeof roll === 'number' ? ids().join('\n') : roll;
    fs.writeFileSync(path.join(this.folder, 'roll.csv'), rows);
    fs.writeFileSync(path.join(this.folder, 'election.toml'), file ?? electionFile(options));
    await this.as('organiser', 'publish', 'election.toml');
    const replies = [];
    for (const [handle, invitation] of Object.entries(await this.invitations())) {
      const [http, peers] = [await freePort(), await freePort()];
      const joined = await this.as(
        ...[handle, 'join', invitation, '--host', '127.0.0.1', '--http', `127.0.0.1:${http}`],
        ...['--listen', `/ip4/127.0.0.1/tcp/${peers}`, '--metrics', '127.0.0.1:0'],
        ...['--rate-limit', 100_000],
      );
      replies.push(joined.reply);
      const run = ['run', '--home', handle, '--batch-delay-ms', 300, '--stop-with-stdin'];
      const server = { handle, url: joined.url };
      server.start = async () => (server.stop = (await start(this.folder, run)).stop);
      await server.start();
      this.servers.push(server);
    }
    await this.as('organiser', 'admit', ...replies);
  }

  /** Those that are due, by handle. */
  async invitations() {
    const { invitations } = await this.as('organiser', 'invite');
    return Object.fromEntries(invitations.map((one) => [one.handle, one.invitation]));
  }

  /** These members join from the terminal. */
  async join(invitations) {
    for (const [handle, invitation] of Object.entries(invitations)) {
      await this.as(handle, 'join', invitation);
      this.members.push(handle);
    }
  }

  /** Admits all who have joined, registers the voters, and seals once the keys are made. */
  async seal() {
    await this.as('organiser', 'admit');
    await this.as('organiser', 'roll', 'import', 'roll.csv');
    await expect(async () => {
      await this.everyMember('status');
      this.fingerprint = (await this.as('organiser', 'seal', '--yes')).fingerprint;
    }).toPass({ intervals: [100], timeout: 300_000 });
  }

  async everyMember(...args) {
    for (const member of this.members) await this.as(member, ...args);
  }

  async approve() {
    await this.everyMember('approve', '--yes', '--fingerprint', this.fingerprint);
  }

  async sendCodes() {
    await this.reaches('voting');
    await this.as('organiser', 'codes', 'send', '--csv', 'codes.csv', 'roll.csv');
    const codes = fs.readFileSync(path.join(this.folder, 'codes.csv'), 'utf8');
    this.links = codes.match(/http:\/\/[^\s",]+\/vote#[^\s",]+/g);
  }

  /** The word of the first server that answers. */
  async status() {
    const ask = async (server) => (await fetch(`${server.url}/v1/status`)).json();
    return Promise.any(this.servers.map(ask));
  }

  async reaches(...phases) {
    const isThere = async () => expect(phases).toContain((await this.status()).phase);
    await expect(isThere).toPass({ intervals: [100], timeout: 300_000 });
  }

  /** Closes, certifies and counts. Gives what `electt verify` says. */
  async finish() {
    for (const member of this.members) await this.attempt(member, 'close-early', '--yes');
    await this.reaches('review');
    await this.everyMember('certify', '--yes', '--fingerprint', this.fingerprint);
    return this.verify();
  }

  async verify() {
    await this.reaches('closed', 'rejected', 'abandoned');
    await this.as('organiser', 'export', '--force', '--out', 'election.log');
    const pinned = ['--fingerprint', this.fingerprint, '--allow-unfinished'];
    return electt(this.folder, ['verify', 'election.log', ...pinned]);
  }

  async stop() {
    await Promise.all(this.servers.map((server) => server.stop()));
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
