// A real SMTP server, and what arrived at it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from '@playwright/test';
import { freePort, ROOT } from './program.js';

const INSTALLED = path.join(ROOT, 'target/tools/mailpit');

export async function startMailpit() {
  const [port, api] = [await freePort(), await freePort()];
  const args = ['--smtp', `127.0.0.1:${port}`, '--listen', `127.0.0.1:${api}`];
  args.push('--disable-version-check', '--smtp-disable-rdns');
  // Mailpit takes settings from the environment, among them a server to relay to.
  const options = { stdio: 'ignore', env: { PATH: process.env.PATH } };
  const child = spawn(fs.existsSync(INSTALLED) ? INSTALLED : 'mailpit', args, options);
  await once(child, 'spawn');
  const ended = once(child, 'exit');
  const ask = async (what) => (await fetch(`http://127.0.0.1:${api}/api/v1/${what}`)).json();
  await expect(() => ask('messages')).toPass({ intervals: [50], timeout: 60_000 });
  return {
    port,
    /** The texts of the letters to this address, the oldest first. */
    async lettersTo(address) {
      const own = (await ask('messages')).messages.filter(({ To }) => To[0].Address === address);
      return Promise.all(own.reverse().map(async ({ ID }) => (await ask(`message/${ID}`)).Text));
    },
    async stop() {
      child.kill();
      await ended;
    },
  };
}
