// Weighs the voting page, and times it on a slow phone. Run it with scripts/bench-pages.

import { expect } from '../tests/browser/support/index.js';
import { launch } from '../tests/browser/support/chromium.js';
import { Election } from '../tests/browser/support/election.js';
import { Person } from '../tests/browser/support/person.js';
import { expectRecorded, voteIn } from '../tests/browser/voting.steps.js';

const SLOWDOWN = 4;
const VOTERS = 5;
const MOST_BYTES = 400_000;
const MOST_MS = 1000;
const NAMES = Array.from({ length: 10 }, (_, at) => `Candidate ${String.fromCharCode(65 + at)}`);

/** Taking paper gives each line a ciphertext of its own, which is the costliest kind of sheet. */
const KINDS = {
  traceable: "tally = 'traceable'",
  shuffled: "tally = 'shuffled'",
  'shuffled, with paper': "tally = 'shuffled'\npaper = true",
};

/** One voter with an empty cache, from the link to "recorded". */
async function vote(browser, link) {
  const { context, page } = await Person.arrive(browser);
  const session = await context.newCDPSession(page);
  await session.send('Emulation.setCPUThrottlingRate', { rate: SLOWDOWN });
  await session.send('Network.enable');
  let bytes = 0;
  session.on('Network.loadingFinished', (event) => (bytes += event.encodedDataLength));
  await voteIn(page, link, { Council: NAMES });
  await expectRecorded(page, 1);
  const parts = await page.evaluate(() =>
    performance.getEntriesByName('make-vote').map((part) => part.duration),
  );
  expect(parts.length).toBeGreaterThan(0);
  await context.close();
  return { bytes, ms: parts.reduce((sum, part) => sum + part) };
}

async function measure(browser, rules) {
  const election = new Election();
  try {
    const contests = `[contests.council]\nname = 'Council'\nmethod = 'stv-scottish'\nseats = 3
      candidates = ${JSON.stringify(NAMES)}\ncandidates_hold_keys = false\n${rules}`;
    await election.open({ contests, roll: VOTERS + 1 });
    const votes = [];
    for (const link of election.links.slice(0, VOTERS)) votes.push(await vote(browser, link));
    return votes;
  } finally {
    await election.stop();
  }
}

const browser = await launch();
console.log(
  '| Sheet | Downloaded, kB | Making the vote, ms: median | Slowest |\n|---|--:|--:|--:|',
);
for (const [kind, rules] of Object.entries(KINDS)) {
  const votes = await measure(browser, rules);
  const bytes = Math.max(...votes.map((one) => one.bytes));
  const times = votes.map((one) => Math.round(one.ms)).sort((a, b) => a - b);
  console.log(
    `| ${kind} | ${Math.round(bytes / 1000)} | ${times[VOTERS >> 1]} | ${times.at(-1)} |`,
  );
  if (bytes >= MOST_BYTES || times.at(-1) >= MOST_MS) process.exitCode = 1;
}
await browser.close();
if (process.exitCode) console.error(`error: the limits are ${MOST_BYTES} bytes and ${MOST_MS} ms`);
