// The overview, the results and the record, and how a node serves its pages.

import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { attempt, check, electt, expect, HOSTILE, test } from './support/index.js';

// An election's file takes no control characters.
const EVE = HOSTILE.slice(0, -1);
const CONTESTS = `
[contests.committee]
name = 'Committee'
method = 'stv-scottish'
seats = 2
candidates = ['Ana Silva', 'Bo Lindgren', 'Chidi Okafor', ${JSON.stringify(EVE)}]
candidates_hold_keys = false

[contests.fee]
name = 'Raise the fee?'
method = 'question'
options = ['Yes', 'No']
threshold = 'more than 50%'

[contests.venue]
name = 'Venue'
method = 'schulze'
candidates = ['Hall', 'Library', 'Pub']
candidates_hold_keys = false
`;
const RANKINGS = 'Ana,Bo Ana,Bo Ana,Bo Ana,Chi Ana,Chi Bo Bo,Chi Chi,Bo Chi <img,Bo'.split(' ');

async function download(page, name) {
  const saved = page.waitForEvent('download');
  await page.getByRole('link', { name }).click();
  return (await saved).path();
}

test('anyone can watch an election, and take its result away', async ({ election, person }) => {
  await election.publish({ contests: CONTESTS, roll: RANKINGS.length + 2 });
  const watcher = await person({ timezoneId: 'Asia/Tokyo' });
  const page = await watcher.open(election.url);

  await test.step('the overview follows the election without a reload', async () => {
    await expect(page.getByRole('heading', { level: 1 })).toHaveText('Allotment society');
    await expect(page.getByText('Being set up')).toBeVisible();
    await election.join(await election.invitations());
    await election.seal();
    await expect(page.locator('.card', { hasText: 'To approve' })).toContainText('Olga Petrova');
    await check(page, 'home-approval');
    await election.approve();
    await election.sendCodes();
    // It closes at 18:00 UTC on the day before.
    await expect(page.getByText(/You can vote until Tuesday,? 2 June 2099.* 0?3:00/)).toBeVisible();
    for (const [at, ranking] of RANKINGS.entries()) {
      const choices = [`committee=${ranking}`, `fee=${at < 6 ? 'Yes' : 'No'}`];
      choices.push(`venue=${at < 7 ? 'Library,Pub' : 'Pub,Hall'}`);
      const flags = choices.flatMap((choice) => ['--choice', choice]);
      await election.as(`voter-${at}`, 'vote', election.links[at], '--yes', '--wait', 0, ...flags);
    }
    await expect(page.getByText('10 of 12 voted')).toHaveCount(3);
    await check(page, 'home-voting');
  });

  await test.step('it says when its node is down, and recovers', async () => {
    await election.servers[0].stop();
    await expect(page.getByText('The server cannot be reached')).toBeVisible();
    await election.servers[0].start();
    await expect(page.getByText('The server cannot be reached')).toBeHidden();
  });

  let verified;
  await test.step('no result shows before the count, and then it appears', async () => {
    await page.getByRole('link', { name: 'Results' }).click();
    await expect(page.getByText('There is no result yet')).toBeVisible();
    expect((await fetch(`${election.url}/v1/results`)).status).toBe(404);
    await check(page, 'results-not-yet');
    verified = await election.finish();
    await expect(page.locator('.winners').first().getByRole('listitem')).toHaveText([
      'Ana Silva',
      'Bo Lindgren',
    ]);
    await expect(page.getByText('Passed', { exact: true })).toBeVisible();
    await expect(page.locator('.winners').last()).toHaveText('Library');
  });

  await test.step('the chart and the table show each transfer', async () => {
    const committee = page.locator('.contest').first();
    await committee.getByRole('button', { name: 'Next round' }).click();
    await expect(committee.getByRole('status')).toContainText('Ana Silva has more votes than');
    const bars = committee.locator('.bars li');
    await expect(bars.filter({ hasText: 'Ana Silva' })).toContainText('4 (-1)');
    await expect(bars.filter({ hasText: 'Bo Lindgren' })).toContainText('2.6 (+0.6)');
    await expect(bars.filter({ hasText: EVE })).toHaveCount(1);
    await committee.getByText('All rounds as a table').click();
    const cells = committee.getByRole('row', { name: 'Bo Lindgren' }).getByRole('cell');
    const totals = (await cells.allInnerTexts()).map(parseFloat);
    expect(totals).toEqual(verified.contests[0].stages.map((stage) => Number(stage[1])));
    await committee.getByText('Ballots, and who certified them').click();
    await check(page, 'results');
  });

  await test.step('the downloads give the same result', async () => {
    const ballots = await download(page, 'The ballots for Committee');
    const recount = await electt(election.folder, ['count', ballots, '--method', 'stv-scottish']);
    expect(recount.contests[0].stages).toEqual(verified.contests[0].stages);
    const json = JSON.parse(fs.readFileSync(await download(page, '(JSON)'), 'utf8'));
    expect(json.contests).toEqual(verified.contests);
    const table = fs.readFileSync(await download(page, '(CSV)'), 'utf8');
    expect(table).toContain('"Committee",stv-scottish,"Ana Silva",1,5,yes');
    await expect.poll(async () => (await election.status()).finished).toBe(true);
    const log = await download(page, 'The whole public record');
    expect((await electt(election.folder, ['verify', log])).contests).toEqual(verified.contests);
  });

  await test.step('the record reads in plain words, back to its first block', async () => {
    await page.getByRole('link', { name: 'Public record', exact: true }).click();
    await expect(page.getByText('This is the last block.')).toBeVisible();
    await check(page, 'log');
    let words = '';
    for (;;) {
      words += await page.locator('.blocks').innerText();
      if (words.includes('Block 0\n')) break;
      const top = page.locator('.block h2').first();
      const before = await top.innerText();
      await page.getByRole('button', { name: 'Older blocks' }).click();
      await expect(top).not.toHaveText(before);
    }
    expect(words).toContain('Olga Petrova certified “Committee” as free and fair.');
    expect(words).toContain('registered 12 voters for “Raise the fee?”');
    expect(words).not.toContain('made an entry');
    const delivered = [...words.matchAll(/delivered (\d+) encrypted/g)].map((one) => +one[1]);
    expect(delivered.reduce((sum, votes) => sum + votes)).toBe(3 * RANKINGS.length);

    await page.getByText('Go to a block').click();
    await page.getByLabel('Block number').fill('99999');
    await page.keyboard.press('Enter');
    await expect(page.getByRole('alert')).toContainText('Enter a number from 0 to');
    await page.getByLabel('Block number').fill('0');
    await page.keyboard.press('Enter');
    await expect(page.locator('.block h2')).toHaveText(['Block 0']);
  });

  await test.step('a link to another election is refused', async () => {
    await watcher.open(`${election.url}/results#f=${'ab'.repeat(32)}`);
    await expect(page.getByRole('alert')).toContainText('a different election');
    await expect(page.getByText('Ana Silva')).toHaveCount(0);
    await check(page, 'results-other-election');
  });

  await test.step('it speaks the browser’s language, or the one that was chosen', async () => {
    const reader = await (await person({ locale: 'ar-EG' })).open(`${election.url}/results`);
    await expect(reader.locator('.winners').first()).toBeVisible();
    await expect(reader.locator('html')).toHaveAttribute('dir', 'rtl');
    await expect(reader.locator('.translated')).toHaveText(/\p{Script=Arabic}/u);
    await check(reader, 'results-arabic');
    await reader.getByRole('combobox').selectOption('de');
    await expect(reader.getByRole('heading', { level: 1 })).toHaveText('Ergebnisse');
    await reader.goto(election.url);
    await expect(reader.locator('html')).toHaveAttribute('lang', 'de');
    await check(reader, 'home-german');
  });

  await test.step('the policy stops markup, inline scripts and other hosts', async () => {
    const prober = await person();
    const probed = await prober.open(election.url);
    const outcomes = await probed.evaluate(async () => {
      const tries = [
        () => (document.body.innerHTML = '<b>markup</b>'),
        () => (document.createElement('script').textContent = 'window.ran = true'),
      ];
      const refused = tries.map((attempt) => {
        try {
          return !attempt();
        } catch {
          return true;
        }
      });
      const breach = new Promise((seen) => {
        addEventListener('securitypolicyviolation', (event) => {
          if (event.effectiveDirective === 'connect-src') seen(true);
        });
      });
      fetch(`http://laptop.test:${location.port}/v1/status`).catch(() => {});
      return [...refused, await breach];
    });
    expect(outcomes).toEqual([true, true, true]);
    await prober.context.close();
    prober.faults.length = 0;
  });

  await test.step('doctor finds a proxy that changes a page', async () => {
    const proxy = http.createServer(async (request, response) => {
      const body = Buffer.from(await (await fetch(election.url + request.url)).arrayBuffer());
      response.end(request.url === '/assets/vote.js' ? Buffer.concat([body, Buffer.of(59)]) : body);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const doctor = (url) => attempt(election.folder, ['doctor', '--node', url]);
    const changed = await doctor(`http://127.0.0.1:${proxy.address().port}`);
    proxy.close();
    expect(changed.code).toBe(1);
    expect(changed.stdout).toContain('in 1 file, such as /assets/vote.js');
    const released = await doctor(election.url);
    expect(released.code).toBe(0);
    expect(released.stdout).toContain('unchanged');
  });
});
