// The organiser's page: a club's whole election, one with others, and who is kept out.

import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import jsQR from 'jsqr';
import { PNG } from 'pngjs';
import * as steps from './host.steps.js';
import { attempt, check, DESKTOP, electt, expect, freePort, HOSTILE } from './support/index.js';
import { ROOT, start, test as base } from './support/index.js';
import { startMailpit } from './support/mailpit.js';
import { cast, markAll, voteIn } from './voting.steps.js';

const { fill, pick, press, sees } = steps;
/** Without the character that turns text around, which a roll drops and an election refuses. */
const MARKUP = HOSTILE.replace('\u202e', '');

const FEE = 'Should the yearly fee rise to 40?';

const test = base.extend({
  host: async ({}, use) => {
    const host = new steps.Host();
    await host.start();
    await use(host);
    await host.remove();
  },
  mailpit: async ({}, use) => {
    const mailpit = await startMailpit();
    await use(mailpit);
    await mailpit.stop();
  },
});

async function scan(picture) {
  const { data, width, height } = PNG.sync.read(await picture.screenshot());
  return jsQR(new Uint8ClampedArray(data), width, height)?.data;
}

/** The IDs of the processes that this host runs for its election. */
function children(host) {
  const isOwn = (id) => {
    try {
      return fs.readFileSync(`/proc/${id}/cmdline`, 'utf8').includes(`${host.home}/election-`);
    } catch {
      return false;
    }
  };
  return fs.readdirSync('/proc').filter((id) => /^\d+$/.test(id) && isOwn(id));
}

async function setUpMail(page, port) {
  await fill(page, 'Send from', 'vote@club.test');
  await fill(page, 'Outgoing mail server', '127.0.0.1');
  await page.getByText('More options').click();
  await pick(page, 'None');
  await fill(page, 'Port (optional)', String(port));
  await fill(page, 'Emails a minute (optional)', '6000');
}

async function send(page, what, report) {
  await pick(page, what);
  await press(page, 'Send');
  await expect(page.getByText(report)).toBeVisible();
}

test('a club goes from nothing to a verified result', async ({ host, mailpit, person }) => {
  const sam = await person({ deviceScaleFactor: 2 });
  const page = await sam.open(host.link);
  const look = (name) => check(page, `host-${name}`);
  const candidates = ['Ana Silva', 'Bo Lindgren', MARKUP];
  const links = [];
  let typed;

  await test.step('the draft, with its mistakes', async () => {
    await steps.describe(page, { way: 'club', name: 'Allotment society' }, look);
    await steps.addContest(page, { name: FEE }, look);
    const chair = { name: 'Chair', method: 'Instant runoff', candidates };
    await steps.addContest(page, chair, async (name) => {
      if (name === 'candidates') await expect(page.locator('.preview')).toContainText(MARKUP);
      await look(name);
    });
    await look('contests');
    await press(page, 'Continue');

    await steps.uploadRoll(page, 'list.csv', 'id,name,email\n1,Vera,\n2,Wim,wim at home\n1,Yusuf,');
    await expect(page.getByRole('alert')).toContainText(/Lines 2 and 4.*Line 3.*“wim at home”/);
    await look('roll-problems');
    const workbook = fs.readFileSync(path.join(ROOT, 'inputs/tests/roll/members.xlsx'));
    await steps.uploadRoll(page, 'members.xlsx', workbook);
    await expect(page.getByText('5 voters', { exact: true })).toBeVisible();
    await expect(page.getByText('The sheet “Cover” is left out.')).toBeVisible();
    await press(page, 'Type the names instead');
    const voters = ['Vera Lind <vera@club.test>', 'wim@club.test', '', HOSTILE, 'Yusuf Demir'];
    await fill(page, 'Names or email addresses', [...voters, 'yusuf demir'].join('\n'));
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('Lines 5 and 6');
    await fill(page, 'Names or email addresses', voters.join('\n'));
    await expect(page.getByText('4 voters', { exact: true })).toBeVisible();
    await look('voters');
    await press(page, 'Continue');

    await sees(page, 'Check everything');
    await page.reload();
    await press(page, 'Change: This computer’s address');
    await fill(page, 'This computer’s address', 'http://127.0.0.1');
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('That is not an address');
    await look('address');
    await fill(page, 'This computer’s address', '127.0.0.1');
    await press(page, 'Continue');
    await expect(page.getByText('Whoever controls this computer must be trusted')).toBeVisible();
    await expect(page.getByText('1 June 2099 at 18:00 BST')).toBeVisible();
    await look('summary');
    const files = path.join(host.home, 'election-1');
    const checked = await electt(files, ['check', '--roll', 'roll.csv']);
    expect([checked.voters, checked.deadlines.closes]).toEqual([4, Date.UTC(2099, 5, 1, 17)]);
  });

  await test.step('the slips', async () => {
    await page.getByRole('button', { name: 'Start the election' }).dblclick();
    await sees(page, /Getting ready|Voting is open/);
    await look('preparing');
    await sees(page, 'Voting is open');
    await press(page, 'Print the slips');
    await expect(page.locator('.slip')).toHaveCount(4);
    await expect(page.locator('.slip').nth(2)).toContainText(MARKUP);
    await expect(page.locator('.slips')).not.toContainText('\u202e');
    await look('slips');
    await page.emulateMedia({ media: 'print' });
    await page.setViewportSize(DESKTOP);
    for (const slip of await page.locator('.slip').all()) {
      links.push(await scan(slip.getByRole('img')));
      expect(links.at(-1)).toContain(`&c=${await slip.locator('.code').textContent()}`);
    }
    typed = (await page.locator('.slip').nth(2).innerText()).match(/open (\S+) and type:\s+(\S+)/);
    await expect(page.getByRole('button')).toHaveCount(0);
    const shots = process.env.ELECTT_SCREENSHOTS;
    if (shots) await page.pdf({ path: path.join(shots, 'host-slips.pdf'), format: 'A4' });
    await page.emulateMedia({ media: null });
    await press(page, 'Back');
    expect(await steps.votingLinks(page, look)).toEqual(links);
    await voteIn((await person()).page, links[0], { [FEE]: 'Yes', Chair: candidates.slice(0, 2) });
    await expect(page.getByText('1 of 4 has voted')).toHaveCount(2);
    await look('voting');
  });

  await test.step('a dead server comes back, and so does a dead host', async () => {
    const [server] = children(host);
    process.kill(Number(server), 'SIGKILL');
    await expect.poll(() => children(host).filter((id) => id !== server)).toHaveLength(1);
    const twice = await attempt(host.folder, ['host', '--json', '--address', '127.0.0.1']);
    expect(twice.stderr).toContain('may be running already');
    await host.stop('SIGKILL');
    await expect.poll(() => children(host)).toEqual([]);
    await expect(page.getByText('Electt has stopped')).toBeVisible();
    await look('stopped');
    await sam.open(await host.start());
    await sees(page, 'Voting is open');
    const phone = await (await person()).open(typed[1]);
    await phone.getByLabel('Voting code').fill(typed[2]);
    await press(phone, 'Continue');
    await press(phone, 'Start');
    await markAll(phone, { [FEE]: 'No', Chair: ['Bo Lindgren'] });
    await cast(phone);
    await expect(page.getByText('2 of 4 have voted')).toHaveCount(2);
  });

  await test.step('mail', async () => {
    await press(page, 'Send by email');
    await setUpMail(page, await freePort());
    await look('mail-settings');
    await press(page, 'Save');
    await send(page, 'Voting codes', 'Not everything was sent');
    await press(page, 'Change the email account');
    await setUpMail(page, mailpit.port);
    await press(page, 'Save');
    await send(page, 'Voting codes', '2 emails were sent');
    await expect(page.getByText('2 voters have no email address')).toBeVisible();
    await look('mail');
    await send(page, 'Voting codes', '2 had been sent before');
    await send(page, 'A reminder to vote', '1 email was sent');
    await pick(page, 'One voter’s code again');
    await pick(page, 'Yusuf Demir');
    await fill(page, 'Send it to another address (optional)', 'yusuf@club.test');
    await look('mail-resend');
    await send(page, 'One voter’s code again', '1 email was sent');
    const linksTo = async (address) =>
      (await mailpit.lettersTo(address)).map((letter) => letter.match(/http\S+/)[0]);
    expect(await linksTo('vera@club.test')).toEqual([links[0]]);
    expect(await linksTo('wim@club.test')).toEqual([links[1], links[1]]);
    expect(await linksTo('yusuf@club.test')).toEqual([links[3]]);
    const choices = ['--choice', 'contest-1=Yes', '--choice', 'Chair=Ana Silva'];
    await electt(host.folder, ['vote', links[1], '--home', 'wim', '--yes', ...choices]);
    await press(page, 'Back');
  });

  await test.step('the count', async () => {
    const fingerprint = await steps.fingerprint(page);
    await press(page, 'Close voting and count');
    await look('close');
    await press(page, 'Close, certify and count');
    await sees(page, /Counting the votes|The result/);
    await look('counting');
    const log = await steps.saveLog(page);
    await expect(page.locator('.winners')).toHaveText('Ana Silva');
    await look('result');
    const { contests } = await electt(host.folder, ['verify', log, '--fingerprint', fingerprint]);
    expect(contests.map((contest) => contest.first_preferences)).toEqual([
      [2, 1, 0],
      [2, 1, 0],
    ]);
    await press(page, 'Begin another election');
    await look('anew');
    await press(page, 'Begin another election');
    await sees(page, 'Set up an election');
    await expect.poll(() => children(host)).toEqual([]);
    expect(fs.existsSync(path.join(host.home, 'election-1/election.log'))).toBe(true);
  });
});

/** Only the screens that the club's election does not have. */
function lookAt(page, ...names) {
  return (name) => names.includes(name) && check(page, `host-others-${name}`);
}

test('key holders are invited, admitted and dropped', async ({ host, mailpit, person }) => {
  const page = await (await person({ deviceScaleFactor: 2 })).open(host.link);
  const look = (name) => check(page, `host-others-${name}`);
  const as = (who, ...args) => electt(host.folder, args, { ELECTT_HOME: who });
  const candidates = [{ name: 'Ana', email: 'ana@club.test' }, 'Bo', 'Cy'];
  const election = {
    name: MARKUP,
    contests: [{ name: 'Treasurer', candidates, holdKeys: true }],
    voters: ['Vera', 'Wim'],
    observers: ['Olga', 'Pedro'],
  };
  await steps.draft(page, election, lookAt(page, 'candidates', 'observers', 'servers'));
  await expect(page.getByText('A single key holder could block the count')).toBeVisible();
  await look('summary');
  await steps.startWithOthers(page);

  await test.step('invitations, by link, by QR code and by mail', async () => {
    const lost = await steps.invitation(page, 'Olga', look);
    await press(page, 'Invitation for Olga');
    expect(await scan(page.getByRole('img', { name: 'Invitation for Olga' }))).toBe(lost);
    expect(lost).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/member#electt-invitation-/);
    await page.getByText('If something goes wrong').click();
    await page.getByRole('button', { name: /make a new invitation/ }).click();
    await look('renew');
    await press(page, 'Make a new invitation');
    await as('olga', 'join', await steps.invitation(page, 'Olga'));
    expect((await attempt(host.folder, ['join', lost, '--home', 'x'])).stderr).toMatch(/withdrawn/);

    await press(page, 'Invite or remind by email');
    await setUpMail(page, mailpit.port);
    await press(page, 'Save');
    await pick(page, 'A test');
    await fill(page, 'Send the test to', 'sam@club.test');
    await send(page, 'A test', '1 email was sent');
    expect(await mailpit.lettersTo('sam@club.test')).toHaveLength(1);
    await send(page, 'Invitations', '1 email was sent');
    await press(page, 'Back');
    const [letter] = await mailpit.lettersTo('ana@club.test');
    await as('ana', 'join', letter.match(/http\S+\/member#\S+/)[0]);
    await as('bo', 'join', await steps.invitation(page, 'Bo'));
    await expect(page.getByRole('button', { name: /^Options for/ })).toHaveCount(3);
    await look('people');
  });

  await test.step('two stay silent, and a voter was forgotten', async () => {
    for (const name of ['Cy', 'Pedro']) {
      await press(page, `Invitation for ${name}`);
      await page.getByText('If something goes wrong').click();
      await page.getByRole('button', { name: /go on without them/ }).click();
      if (name === 'Cy') await look('drop');
      await press(page, 'Go on without them');
      await sees(page, 'Invite the key holders');
    }
    await press(page, 'Change the set-up');
    await press(page, 'Change: Voters');
    await fill(page, 'Names or email addresses', 'Vera\nWim\nYusuf');
    await press(page, 'Continue');
    await press(page, 'Apply the changes');
  });

  const holders = ['ana', 'bo', 'olga'];
  const all = (...args) => Promise.all(holders.map((who) => as(who, ...args)));
  await expect(async () => {
    await all('status');
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe('Ready to seal');
  }).toPass({ intervals: [200], timeout: 300_000 });
  await look('ready');
  const fingerprint = await steps.seal(page, look);
  await look('approval');
  await press(page, 'Remind them by email');
  await send(page, 'A reminder to those who are awaited', '1 email was sent');
  expect((await mailpit.lettersTo('ana@club.test'))[1]).toMatch(/approve[^]*\/member\s/);
  await press(page, 'Back');
  await all('approve', '--yes', '--fingerprint', fingerprint);
  const links = await steps.votingLinks(page);
  expect(links).toHaveLength(3);
  await as('yusuf', 'vote', links[2], '--yes', '--choice', 'Cy');
  await all('close-early', '--yes');
  await sees(page, 'Voting has closed');
  await expect(page.getByText('Awaited', { exact: true })).toHaveCount(3);
  await look('certifying');
  await all('certify', '--yes', '--fingerprint', fingerprint);
  await expect(page.locator('.winners')).toHaveText('Cy');
});

test('other people’s servers are admitted by their replies', async ({ host, person }) => {
  const page = await (await person()).open(host.link);
  const look = (name) => check(page, `host-operators-${name}`);
  const voters = ['Vera'];
  const election = { name: 'Branch', contests: [{ name: 'Strike?' }], voters, observers: ['Olga'] };
  await steps.draft(page, { ...election, operators: ['Uma'] }, (n) => n === 'servers' && look(n));
  await press(page, 'Change: Voters need');
  await pick(page, 'A voting code or their usual sign-on');
  await fill(page, 'Name of the service', 'Union sign-on');
  await fill(page, 'Client ID', 'electt');
  await fill(page, 'Issuer', '127.0.0.1');
  await press(page, 'Continue');
  await expect(page.getByRole('alert')).toContainText('The issuer must start with https://');
  await look('sign-on');
  await fill(page, 'Issuer', `http://127.0.0.1:${await freePort()}`);
  await press(page, 'Continue');
  await press(page, 'Change: Voters');
  await steps.uploadRoll(page, 'roll.csv', 'id,sso\n1,vera\n2,wim\n');
  await expect(page.getByText('2 voters', { exact: true })).toBeVisible();
  await press(page, 'Continue');
  await press(page, 'Start, and make the invitations');

  const [, , invitation] = (await page.getByLabel('Invitation for Uma').inputValue()).split(' ');
  await fill(page, 'Their replies', 'Thanks, will do!');
  await press(page, 'Admit the servers');
  await expect(page.getByRole('alert')).toContainText('No whole reply was found');
  await look('replies');
  const { reply } = await electt(host.folder, [
    ...['join', invitation, '--home', 'uma', '--host', '127.0.0.1', '--metrics', '127.0.0.1:0'],
    ...['--http', `127.0.0.1:${await freePort()}`],
    ...['--listen', `/ip4/127.0.0.1/tcp/${await freePort()}`],
  ]);
  const server = await start(host.folder, ['run', '--home', 'uma', '--stop-with-stdin']);
  try {
    const sample = path.join(ROOT, 'client/tests/samples/reply-1.txt');
    await fill(page, 'Their replies', fs.readFileSync(sample, 'utf8'));
    await press(page, 'Admit the servers');
    await expect(page.getByRole('alert')).toContainText('the reply is for another election');
    await fill(page, 'Their replies', `Here it is:\n> ${reply}\nUma`);
    await press(page, 'Admit the servers');
    await sees(page, 'Invite the key holders');
    await expect(page.getByText('Registering the voters')).toBeHidden();
    const organiser = ['--home', path.join(host.home, 'election-1/homes/organiser')];
    const status = await electt(host.folder, ['status', ...organiser]);
    expect(status.contests).toMatchObject([{ name: 'Strike?', voters: 2 }]);
  } finally {
    await server.stop();
  }
  await expect(page.getByText('None of the election’s servers answers')).toBeVisible();
});

test('only the organiser’s own link opens the page', async ({ host, person }) => {
  const { origin, port, hash } = new URL(host.link);
  const secret = { authorization: `Bearer ${hash.slice('#k='.length)}` };
  const status = (path, headers, body) =>
    new Promise((resolve, reject) => {
      const options = { method: body ? 'POST' : 'GET', headers, agent: false };
      const answered = (response) => resolve(response.resume().statusCode);
      http
        .request(origin + path, options, answered)
        .on('error', reject)
        .end(body);
    });
  const wrong = { authorization: secret.authorization.replace(/.$/, (c) => (c === '0' ? 1 : 0)) };
  const routes = [['state'], ['draft'], ['log'], ['draft', '{}'], ['roll', 'id'], ['orders', '{}']];
  for (const [route, body] of routes) {
    const ask = (headers) => status(`/host/${route}`, headers, body);
    expect([await ask({}), await ask(wrong)], route).toEqual([401, 401]);
    expect(await ask({ ...secret, host: `rebound.test:${port}` }), route).toBe(403);
    expect(await ask({ ...secret, origin: 'http://127.0.0.1:1' }), route).toBe(403);
  }
  expect(await status('/', { host: `rebound.test:${port}` })).toBe(403);
  expect(await status('/host/state', { ...secret, origin })).toBe(200);
  expect(await status('/host/orders', secret, '{"order": "seal"}')).toBe(400);
  expect(await status('/host/draft', secret, ' '.repeat((2 << 20) + 1))).toBe(413);

  const sam = await person();
  const page = await sam.open(origin);
  await sees(page, 'Open your organiser’s link');
  await check(page, 'host-locked');
  await sam.open(host.link);
  await sees(page, 'Set up an election');
  expect(sam.sent.filter(({ url }) => url.split('#')[0].includes(hash.slice(3)))).toEqual([]);
});

test('a browser is opened, with no secret on its command line', async ({ host, person }) => {
  await host.stop();
  const [opener, asked] = ['xdg-open', 'asked'].map((name) => path.join(host.folder, name));
  fs.writeFileSync(opener, `#!/bin/sh\necho "$@" >> '${asked}'\n`, { mode: 0o755 });
  fs.writeFileSync(asked, '');
  const desktop = { DISPLAY: ':0', PATH: `${host.folder}:${process.env.PATH}` };
  host.running = await start(host.folder, ['host', '--address', '127.0.0.1'], desktop);
  const file = path.join(host.home, 'open.html');
  await expect.poll(() => fs.readFileSync(asked, 'utf8')).toBe(`${file}\n`);
  expect(fs.statSync(file).mode & 0o077).toBe(0);
  const { page } = await person();
  await page.goto(`file://${file}`, { waitUntil: 'commit' });
  await sees(page, 'Set up an election');
});
