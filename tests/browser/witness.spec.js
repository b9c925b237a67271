// Checking an election from a phone, and catching a server that tells another story.

import fs from 'node:fs';
import path from 'node:path';
import { memberships, press, sees, takeOver } from './member.steps.js';
import { check, expect, freePort, HOSTILE, INSECURE_HOST, start, test } from './support/index.js';

/** The organiser's file takes no invisible characters. */
const EVE = HOSTILE.slice(0, -1);
const CONTESTS = `
[contests.chair]
name = 'Chair'
method = 'irv'
candidates_hold_keys = false
candidates = ['Dana Cohen', ${JSON.stringify(EVE)}, 'Emil Novak']
`;
const OLGA = 'observer-olga';

const main = (page) => page.getByRole('main');
const row = (page, url) => main(page).getByRole('listitem').filter({ hasText: url });
const isSound = (page) => expect(main(page)).toContainText('The public record is sound');

/** The first block of each request for the log, since this person's request number `since`. */
function fetched(person, since) {
  const asked = person.sent.slice(since).map(({ url }) => /\/v1\/log\?from=(\d+)/.exec(url));
  return asked.filter(Boolean).map(([, from]) => Number(from));
}

async function compare(page, url) {
  if (!(await page.getByLabel('The server’s address').isVisible())) {
    await page.getByText('Compare another server').click();
  }
  await page.getByLabel('The server’s address').fill(url);
  await press(page, 'Compare');
}

async function evidence(page) {
  const pressed = press(page, 'Download the evidence');
  const [file] = await Promise.all([page.waitForEvent('download'), pressed]);
  return JSON.parse(fs.readFileSync(await file.path(), 'utf8'));
}

/** Changes one bit of the newest entry in the journal. */
async function damage() {
  const done = (request) =>
    new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const [{ name }] = await indexedDB.databases();
  const database = await done(indexedDB.open(name));
  const journal = database.transaction('journal', 'readwrite').objectStore('journal');
  const newest = await done(journal.openCursor(null, 'prev'));
  newest.value[newest.value.length - 1] ^= 1;
  await done(newest.update(newest.value));
  await new Promise((resolve) => (journal.transaction.oncomplete = resolve));
  database.close();
}

test('a witness checks an election, and catches a rival history', async ({ election, person }) => {
  await election.publish({ name: EVE, contests: CONTESTS });
  await election.join(await election.invitations());
  const [server] = election.servers;
  const at = (name) => path.join(election.folder, name);
  const homes = [server.handle, 'organiser', OLGA];

  /** Runs a copy of the server's home beside the server. Gives its URL. */
  const runCopy = async (home) => {
    const [http, peers] = [await freePort(), await freePort()];
    const ports = ['--http', `127.0.0.1:${http}`, '--listen', `/ip4/127.0.0.1/tcp/${peers}`];
    const { stop } = await start(election.folder, [
      'run',
      '--home',
      home,
      ...ports,
      '--stop-with-stdin',
    ]);
    election.servers.push({ url: server.url, stop });
    return `http://127.0.0.1:${http}`;
  };

  await test.step('the owner seals one log twice, from copies of its homes', async () => {
    await server.stop();
    for (const home of homes) fs.cpSync(at(home), at(`real-${home}`), { recursive: true });
    await server.start();
    await election.seal();
    await server.stop();
    for (const home of homes) {
      fs.renameSync(at(home), at(`rival-${home}`));
      fs.renameSync(at(`real-${home}`), at(home));
    }
    await server.start();
  });
  const rivalFingerprint = election.fingerprint;

  const wendy = await person();
  const { page } = wendy;
  const address = `${election.url}/witness`;

  await test.step('it follows the log live, in two tabs', async () => {
    await wendy.open(address);
    await page.getByLabel('Fingerprint').fill('12ab');
    await press(page, 'Start checking');
    await expect(page.getByRole('alert')).toContainText('has 64 characters');
    await check(page, 'witness-start');
    expect(fetched(wendy, 0)).toEqual([]);
    await page.getByLabel('Fingerprint').clear();
    await press(page, 'Start checking');
    await expect(main(page)).toContainText('Being set up');
    const second = await wendy.context.newPage();
    await second.goto(address);
    await isSound(second);
    await election.seal();
    await election.approve();
    await election.sendCodes();
    await election.as('voter', 'vote', election.links[0], '--choice', 'Emil Novak', '--yes');
    for (const tab of [second, page]) await expect(main(tab)).toContainText('1 of 3 voted');
    await expect(page.getByRole('code')).toHaveText(election.fingerprint);
    await second.close();
  });

  await test.step('it resumes without fetching old blocks, unless its store is damaged or old', async () => {
    const checked = Number(/in its (\d+) blocks/.exec(await main(page).innerText())[1]);
    await page.goto('about:blank');
    let since = wendy.sent.length;
    await wendy.open(address);
    await isSound(page);
    await expect.poll(() => fetched(wendy, since).length).toBeGreaterThan(0);
    expect(Math.min(...fetched(wendy, since))).toBeGreaterThanOrEqual(checked);

    await page.goto(`${election.url}/v1/status`);
    await page.evaluate(damage);
    since = wendy.sent.length;
    await wendy.open(address);
    await expect(main(page)).toContainText('1 of 3 voted');
    expect(fetched(wendy, since)).toContain(0);

    // The same module with an empty custom section stands for the next release.
    const program = page.waitForResponse('**/assets/watch.wasm');
    await page.reload();
    const body = Buffer.concat([await (await program).body(), Buffer.from([0, 1, 0])]);
    await wendy.context.route('**/assets/watch.wasm', (route) => route.fulfill({ body }));
    await isSound(page);
    since = wendy.sent.length;
    await wendy.open(address);
    await expect(main(page)).toContainText('1 of 3 voted');
    expect(fetched(wendy, since)).toContain(0);
  });

  /** The server again, at another address, claiming so many blocks and serving none. */
  const pretend = async (blocks) => {
    const url = `${election.url}/claims-${blocks}`;
    await wendy.context.route(`${url}/**`, async (route) => {
      const asked = route.request().url().replace(url, election.url);
      const answer = !asked.includes('/v1/log') && (await fetch(asked).catch(() => false));
      if (!answer) return route.abort();
      const json = await answer.json();
      return route.fulfill({ json: asked.endsWith('/v1/status') ? { ...json, blocks } : json });
    });
    return url;
  };

  await test.step('a server that is down or behind is no alarm', async () => {
    const [down, behind] = [`http://127.0.0.1:${await freePort()}`, await pretend(3)];
    await compare(page, down);
    await compare(page, behind);
    await expect(row(page, down)).toContainText('Out of reach');
    await expect(row(page, behind)).toContainText('Behind');
    await expect(row(page, election.url).first()).toContainText('Same record');
    await expect(page.getByRole('alert')).toHaveCount(0);
    await check(page, 'witness-live');
    await press(page, `Remove ${behind}`);
    await expect(row(page, behind)).toHaveCount(0);
  });

  await test.step('it counts the votes itself, though a server promises blocks in vain', async () => {
    await compare(page, await pretend(1_000_000));
    const { contests } = await election.finish();
    expect(contests[0].elected).toEqual([3]);
    await expect(main(page)).toContainText(/Elected\s*Emil Novak/);
    await expect(main(page)).toContainText('The record is complete');
    await expect(main(page).locator('img')).toHaveCount(0);
    await check(page, 'witness-result');
  });

  const rival = await runCopy(`rival-${server.handle}`);

  await test.step('a rival history raises an alarm, which is kept', async () => {
    await compare(page, rival);
    await expect(page.getByRole('alert')).toContainText('there are two different records');
    await expect.poll(async () => (await evidence(page)).served).toBeDefined();
    const { height, checked, served, ...rest } = await evidence(page);
    expect(rest).toEqual({
      format: 'electt-alarm',
      version: 1,
      log: (await election.status()).log,
      server: rival,
      kind: 'different',
      reason: expect.any(String),
      time: expect.any(Number),
    });
    const ids = async (url) => {
      const { blocks } = await (await fetch(`${url}/v1/blocks?from=${height - 1}&limit=2`)).json();
      return blocks.map((block) => block.id);
    };
    const [own, other] = [await ids(election.url), await ids(rival)];
    expect([own[0] === other[0], own[1] === other[1]]).toEqual([true, false]);
    for (const block of [checked, served]) expect(block).toContain(own[0]);
    await press(page, `Remove ${rival}`);
    await wendy.open(address);
    await expect(page.getByRole('alert')).toContainText(`From block ${height} on`);
    await expect(main(page)).toContainText('What the record shows');
    await expect(main(page)).not.toContainText('is sound');
    await check(page, 'witness-alarm');
  });

  await test.step('a fingerprint in the link is required', async () => {
    await wendy.open(`${address}#f=${rivalFingerprint}`);
    await expect(main(page)).toContainText('Your link names a different election');
    await page.getByText('Start again', { exact: true }).click();
    await press(page, 'Delete and start again');
    await press(page, 'Start checking');
    await expect(page.getByRole('alert')).toHaveText(/^This is a different election/);
    await expect(main(page)).not.toContainText('What the record shows');
    await check(page, 'witness-other');
  });

  await test.step('a member who is sent to the rival is stopped', async () => {
    const olga = await person();
    await takeOver(await olga.open(`${rival}/member`), election, OLGA);
    await expect(olga.page.getByRole('alert')).toContainText('This is a different election');
    await sees(olga.page, 'Opening the election');
    expect(await memberships(olga.page)).toMatchObject([{ fingerprint: election.fingerprint }]);
    expect(olga.sent.filter(({ method }) => method === 'POST')).toEqual([]);
  });

  await test.step('a block that was altered on its way raises an alarm', async () => {
    const victor = await person();
    await victor.context.route('**/v1/log?*', async (route) => {
      const answer = await fetch(route.request().url().replace(INSECURE_HOST, '127.0.0.1'));
      const body = Buffer.from(await answer.arrayBuffer());
      const name = body.indexOf('Emil Novak');
      if (name >= 0 && route.request().url().includes(INSECURE_HOST)) body.write('Evil', name);
      await route.fulfill({ body, headers: { 'access-control-allow-origin': '*' } });
    });
    const link = `${address.replace('127.0.0.1', INSECURE_HOST)}#f=${election.fingerprint}`;
    await press(await victor.open(link), 'Start checking');
    await expect(victor.page.getByRole('alert')).toContainText('a server gave a false block');
    const { served } = await evidence(victor.page);
    expect(Buffer.from(served, 'hex').includes('Evil Novak')).toBe(true);
    await check(victor.page, 'witness-invalid');
  });
});
