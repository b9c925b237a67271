// /track, /roll-check and /sheet-check, with receipts and audits from pages and from terminals.

import { blake3 } from '@noble/hashes/blake3.js';
import jsQR from 'jsqr';
import { PNG } from 'pngjs';
import { printSheets } from './station.steps.js';
import { check, expect, test } from './support/index.js';
import { button, card, cast, codeOf, expectRecorded, reviewIn, title } from './voting.steps.js';

const contest = (name, tally, more = '') => `
[contests.${name.toLowerCase()}]
name = '${name}'
method = 'irv'
tally = '${tally}'
candidates = ['Ana Silva', 'Bo Lindgren', '<b>Chidi</b>']
candidates_hold_keys = false
${more}
`;
const CONTESTS =
  contest('Chair', 'shuffled', "confirmation = 'mandatory'\npaper = true") +
  contest('Clerk', 'traceable');
const RANKING = ['<b>Chidi</b>', 'Ana Silva'];

function scan(picture) {
  const { data, width, height } = PNG.sync.read(picture);
  return jsQR(new Uint8ClampedArray(data), width, height).data;
}

/** Changes one byte of a receipt or an audit, and mends its check as a forger would. */
function forge(text, at) {
  const [prefix, digits] = text.split('-');
  const bytes = Buffer.from(digits, 'hex').subarray(0, -4);
  bytes[at] ^= 1;
  const framed = (part) => [Buffer.from(new BigUint64Array([BigInt(part.length)]).buffer), part];
  const hashed = [Buffer.from('electt/1/ticket-check'), bytes].flatMap(framed);
  const sum = Buffer.from(blake3(Buffer.concat(hashed))).subarray(0, 4);
  return `${prefix}-${bytes.toString('hex')}${sum.toString('hex')}`;
}

test('sheets, receipts and the roll can be checked anywhere', async ({ election, person }) => {
  await election.open({ contests: CONTESTS, roll: 3 });
  const [link, terminalLink, unused] = election.links;
  const [voter, checker] = [await person(), await person({ deviceScaleFactor: 1 })];
  const [first, second] = [voter.page, checker.page];
  const paste = async (path, label, text, action) => {
    await checker.open(`${election.url}${path}`);
    await second.getByLabel(label).fill(text);
    await button(second, action).click();
  };
  const pasteAudit = (text) => paste('/sheet-check', 'text or link', text, 'Check');
  const pasteReceipt = (text) => paste('/track', 'Your receipt', text, 'Track');
  const audits = [];

  await test.step('a second device and a terminal check a page’s audits', async () => {
    await reviewIn(first, link, { Chair: RANKING, Clerk: RANKING });
    for (const name of ['Chair', 'Clerk']) {
      const id = first.locator('details .card', { hasText: name }).locator('.id');
      await first.getByText('Test this device first').click();
      const sheet = await id.textContent();
      const marked = await first
        .locator('details .card', { hasText: name })
        .locator('dd')
        .allTextContents();
      expect(marked).toHaveLength(name === 'Clerk' ? 2 : 1);
      if (name === 'Chair') await check(first, 'vote-review-audit');
      await button(first, `Test this ballot for ${name}`).click();
      const address = scan(await first.getByRole('img', { name: 'A QR code' }).screenshot());
      if (name === 'Chair') await check(first, 'vote-audit');
      await checker.open(address);
      await expect(second.locator('.chosen-marks li')).toHaveText(RANKING);
      await expect(second.locator('.sheet-id dd')).toHaveText(marked);
      expect(second.url()).not.toContain('audit1');
      for (const page of [first, second]) {
        await expect(page.getByText('may stay in the history')).toBeVisible();
      }
      if (name === 'Clerk') await check(second, 'sheet-check-audit');

      audits.push(await first.locator('.ticket').textContent());
      const said = await election.as('auditor', 'vote', unused, '--check-audit', audits.at(-1));
      expect(said).toMatchObject({ sheet, choice: ['1. <b>Chidi</b>', '2. Ana Silva'] });
      await button(first, 'Go on with a fresh ballot').click();
      await expect(id).not.toHaveText(sheet);
    }
  });

  await test.step('a page checks a terminal’s audit, and fails a false one', async () => {
    const made = await election.as('tom', 'vote', terminalLink, '--audit', '--choice', 'Chair=Bo');
    const [{ audit, sheet }] = made.audits;
    await pasteAudit(audit.slice(0, -2));
    await expect(second.getByRole('alert')).toContainText('not all of a ballot’s text');
    await check(second, 'sheet-check');
    await pasteAudit(audit);
    await expect(second.locator('.chosen-marks li')).toHaveText(['Bo Lindgren']);
    expect(await second.locator('.id').textContent()).toBe(sheet);
    // The contest, the sheet, the seed, the flag, the list's length and the pick's kind come first.
    await pasteAudit(forge(audit, 3 * 32 + 1 + 4 + 4));
    await expect(title(second)).toHaveText('This ballot failed the check');
    await check(second, 'sheet-check-failed');
    // A traceable sheet holds only its list, so a false choice shows in the marked lines.
    const marked = async (text) => (await pasteAudit(text), second.locator('.marked').innerText());
    expect(await marked(forge(audits[1], 3 * 32 + 1 + 4 + 9 + 4))).not.toBe(
      await marked(audits[1]),
    );
    await checker.open(`${election.url}/sheet-check#f=${'ab'.repeat(32)}&a=${audit}`);
    await expect(title(second)).toHaveText('This is a different election');
  });

  let tickets;
  const written = await first.locator('.sheet-id dd').allTextContents();
  await test.step('a receipt turns from received to recorded', async () => {
    await voter.context.route('**/v1/outcomes/*', (route) =>
      route.fulfill({ json: { proof: null } }),
    );
    tickets = await cast(first);
    await expect(first.getByText('Waiting to be recorded')).toHaveCount(2);
    await check(first, 'vote-received');
    await voter.context.unroute('**/v1/outcomes/*');
    await expectRecorded(first, 2);
    const sheets = await first.locator('.card .id').allTextContents();
    for (const sheet of sheets) expect(audits.join()).not.toContain(sheet);
  });

  await test.step('a page’s receipt is followed anywhere, and confirmed only at home', async () => {
    const address = await first.getByRole('link', { name: 'Track my vote' }).getAttribute('href');
    await checker.open(address);
    await expectRecorded(second, 2);
    await expect(second.locator('.sheet-id dd')).toHaveText(written);
    await expect(card(second, 'Chair')).toContainText('where it was cast');
    await expect(button(second, 'Confirm')).toHaveCount(0);
    await check(second, 'track-found');
    const claim = (path, untruth) =>
      first.route(path, async (route) =>
        route.fulfill({ json: { ...(await (await route.fetch()).json()), ...untruth } }),
      );
    await claim('**/v1/election', { phase: 'review' });
    await claim('**/v1/sheets/*', { void: 'excluded' });
    await first.goto(address);
    await expect(card(first, 'Chair')).toContainText('This vote does not count');
    await button(first, 'Confirm').click();
    await button(first, 'Yes, confirm it').click();
    await expect(button(first, 'Yes, confirm it')).toHaveCount(0);
    await first.unrouteAll({ behavior: 'wait' });
    await first.reload();
    await expect(card(first, 'Chair')).toContainText('This vote is confirmed.');

    const { votes } = await election.as(
      'stranger',
      'track',
      `${election.url}/track#r=${tickets[0]}`,
    );
    expect(votes).toMatchObject([{ contest: 'Chair', state: 'recorded', confirmed: true }]);
  });

  await test.step('a terminal’s receipt is followed, and a false one is not', async () => {
    const voted = await election.as('tom', 'vote', terminalLink, '--yes', '--choice', 'Clerk=Bo');
    const [{ receipt, sheet }] = voted.votes;
    await pasteReceipt(`> ${receipt.slice(0, 70).toUpperCase()}\n> ${receipt.slice(70)}`);
    await expectRecorded(second, 1);
    await pasteReceipt(sheet);
    await expect(card(second, 'Clerk')).toContainText('The server says');
    await pasteReceipt('ab'.repeat(32));
    await expect(second.getByText('has no vote on this ballot')).toBeVisible();
    await pasteReceipt(forge(receipt, 64));
    await expect(second.getByText('it proves nothing')).toBeVisible();
    await pasteReceipt(forge(receipt, 32));
    await expect(title(second)).toHaveText('This is a different election');
    await pasteReceipt(receipt.replace('receipt1', 'receipt2'));
    await expect(second.getByText('a newer version')).toBeVisible();
    await pasteReceipt('hello');
    await expect(second.getByRole('alert')).toContainText('not a receipt');
    await check(second, 'track');
  });

  await test.step('a printed sheet shows its order and its marks, and is confirmed', async () => {
    const ranking = ['Bo Lindgren', 'Ana Silva'];
    const [server] = election.servers;
    const [sheet] = await printSheets(election, server, 'chair', 1);
    const address = scan(await sheet.picture('private'));
    await checker.open(address);
    for (const name of ranking) {
      await expect(second.getByRole('row', { name }).getByRole('rowheader')).toHaveText(
        sheet.boxes(name),
      );
    }
    await expect(second.getByText('No vote on this ballot is recorded yet')).toBeVisible();

    const teller = await election.as(server.handle, 'station', 'add-teller', 'Tess');
    const marks = ['--marks', sheet.boxes(...ranking), '--again', sheet.boxes(...ranking)];
    const whose = ['--link', teller.link, '--voter', codeOf(unused)];
    await expect(() =>
      election.as('tess', 'teller', 'register', sheet.code, ...marks, ...whose),
    ).toPass();
    await expect.poll(async () => (await election.status()).votes).toBe(4);
    await checker.open(address);
    await expect(second.locator('.chosen-marks li')).toHaveText(ranking);
    await check(second, 'sheet-check-printed');
    await button(second, 'Confirm').click();
    await button(second, 'Yes, confirm it').click();
    await expect(second.getByText('This vote is confirmed.')).toBeVisible();
  });

  await test.step('the roll check says where a voter stands, and leads on', async () => {
    await paste('/roll-check', 'Voting code', terminalLink, 'Continue');
    await expect(second.locator('dd')).toHaveText(['No vote recorded', 'A vote is recorded']);
    await check(second, 'roll-check');
    await second.getByRole('link', { name: 'Vote now' }).click();
    await expect(second.getByText('You have not voted in 1 contest')).toBeVisible();
    await paste('/roll-check', 'Voting code', '0'.repeat(21), 'Continue');
    await expect(title(second)).toHaveText('You are not on the roll');
  });

  await test.step('the search for voters has a limit', async () => {
    const search = (count) => {
      const body = Buffer.alloc(4 + 64 * count);
      body.writeUInt32LE(count);
      return fetch(`${election.url}/v1/voters`, { method: 'POST', body });
    };
    expect(await (await search(256)).json()).toEqual({ voters: Array(256).fill(null) });
    expect((await search(257)).status).toBe(413);
    expect((await fetch(`${election.url}/v1/voters`, { method: 'POST', body: 'x' })).status).toBe(
      400,
    );
  });

  await test.step('a vote that no server can show is called missing', async () => {
    const { contests } = await election.finish();
    expect(contests.find(({ name }) => name === 'Chair').first_preferences).toEqual([0, 1, 1]);
    await pasteReceipt(tickets[1]);
    await expect(card(second, 'Clerk')).toContainText('In the count');
    const json = { error: 'NotFound', message: 'no such sheet', retry: false };
    await second.route('**/v1/sheets/*', (route) => route.fulfill({ status: 404, json }));
    await second.route('**/v1/outcomes/*', (route) => route.fulfill({ json: { proof: null } }));
    await second.reload();
    await expect(second.getByText('This vote seems to be missing')).toBeVisible();
    await check(second, 'track-missing');
  });

  const seeds = audits.map((audit) => Buffer.from(audit.split('-')[1], 'hex').subarray(64, 96));
  for (const who of [voter, checker]) {
    who.expectNeverSent([...election.links.map(codeOf), ...seeds, ...RANKING]);
  }
});
