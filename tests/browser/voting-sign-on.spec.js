// Voting after signing on at a real OpenID Connect provider.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { check, expect, ROOT, test as base } from './support/index.js';
import {
  button,
  card,
  cast,
  codeOf,
  expectRecorded,
  markAll,
  stored,
  title,
} from './voting.steps.js';

const test = base.extend({
  issuer: async ({}, use) => {
    const script = path.join(ROOT, 'tests/oidc/server.js');
    const child = spawn(process.execPath, [script], { stdio: ['pipe', 'pipe', 'inherit'] });
    const ended = once(child, 'exit');
    const [issuer] = await Promise.race([
      once(readline.createInterface(child.stdout), 'line'),
      ended,
    ]);
    expect(issuer, 'the provider’s address; scripts/tools/oidc installs it').toMatch(/^http/);
    await use(issuer);
    child.stdin.end();
    await ended;
  },
});

const contests = (issuer) => `
[contests.account]
name = 'By account'
method = 'question'
providers = ['sso']
mandatory = ['sso']
revoting = true

[contests.both]
name = 'By both'
method = 'question'
tally = 'traceable'
mandatory = ['code', 'sso']
revoting = true

[contests.either]
name = 'By either'
method = 'question'

[providers.code]
mandatory = false

[providers.sso]
name = 'Union account'
kind = 'oidc'
issuer = '${issuer}'
client_id = 'electt'
mandatory = false
`;
const ROLL = 'id,sso,contests\n1,zoë,account;both;either\n2,raj,account;either\n3,mia,either\n';

async function signOn(page, account) {
  await button(page, 'Sign on with Union account').click();
  await page.getByLabel('Login name').fill(account);
  await button(page, 'Sign on').click();
}

/** From "Start" to the provider's page, with two choices waiting. */
async function expire(page) {
  await button(page, 'Start').click();
  await markAll(page, { 'By account': 'Yes', 'By either': 'Yes' });
  const json = { error: 'TokenExpired', message: 'the token has expired', retry: false };
  await page.route('**/v1/sign-ons', (route) => route.fulfill({ status: 409, json }), { times: 1 });
  await button(page, 'Cast my vote').click();
  await button(page, 'Sign on again').click();
}

const inTab = (page) => page.evaluate(() => JSON.stringify(sessionStorage));

test('voters sign on, with or without a code', async ({ election, person, issuer }) => {
  await election.open({ contests: contests(issuer), roll: ROLL });
  const [zoe, , mia] = election.links;
  const who = await person();
  const { page } = who;

  await test.step('a sign-on that is cancelled, or is not the one begun here, fails', async () => {
    await who.open(`${election.url}/sign-on?code=x&state=y`);
    await expect(page.getByText('not started from this tab')).toBeVisible();
    await who.open(`${election.url}/vote#f=${election.fingerprint}`);
    await expect(title(page)).toHaveText('Show who you are');
    await check(page, 'vote-who');
    await button(page, 'Sign on with Union account').click();
    await button(page, 'Cancel').click();
    await expect(page.getByText('The sign-on was cancelled')).toBeVisible();
    await check(page, 'sign-on-cancelled');

    const asked = who.sent.find(({ url }) => url.includes('code_challenge_method=S256'));
    const state = new URL(asked.url).searchParams.get('state');
    await page.goto(`${election.url}/sign-on?code=x&state=other&iss=${issuer}`);
    await expect(page.getByText('not started from this tab')).toBeVisible();
    for (const named of ['', `&iss=${election.url}`]) {
      await page.goto(`${election.url}/sign-on?code=x&state=${state}${named}`);
      await expect(page.getByText('not from this election’s sign-on service')).toBeVisible();
    }
    expect(who.sent.filter(({ url }) => url.endsWith('/token'))).toEqual([]);
    await page.getByRole('link', { name: 'Go back' }).click();
  });

  await test.step('a stranger is not on the roll, and the next person is asked afresh', async () => {
    await signOn(page, 'stranger');
    await expect(title(page)).toHaveText('You are not on the roll');
    await button(page, 'Start again').click();
    await signOn(page, 'raj');
  });

  await test.step('choices that wait for a sign-on reach nobody else', async () => {
    const shared = await (await person()).open(`${election.url}/vote#f=${election.fingerprint}`);
    await signOn(shared, 'raj');
    await button(shared, 'Go on without it').click();
    await expire(shared);
    await shared.getByLabel('Login name').fill('zoë');
    await button(shared, 'Sign on').click();
    await expect(button(shared, 'Start')).toBeVisible();
    expect(await inTab(shared)).not.toContain('marks');

    await expire(shared);
    await button(shared, 'Cancel').click();
    await shared.getByRole('link', { name: 'Go back' }).click();
    await expect(title(shared)).toHaveText('Show who you are');
    expect(await inTab(shared)).not.toContain('marks');
  });

  await test.step('an account alone votes, even if its sign-on expires meanwhile', async () => {
    await button(page, 'Go on without it').click();
    await expire(page);
    await page.getByLabel('Login name').fill('raj');
    await button(page, 'Sign on').click();
    await expect(page.locator('.chosen-marks li')).toHaveText(['Yes', 'Yes']);
    expect(await inTab(page)).not.toContain('marks');
    await cast(page);
    await expectRecorded(page, 2);
  });

  await test.step('a code and an account must be one voter’s', async () => {
    await who.open(zoe);
    await expect(title(page)).toHaveText('Sign on');
    await check(page, 'vote-sign-on');
    await signOn(page, 'raj');
    await expect(title(page)).toHaveText('The code and the account do not match');
    await check(page, 'vote-two-voters');
    await button(page, 'Use another account').click();
    await signOn(page, 'zoë');
    await button(page, 'Start').click();
    await markAll(page, { 'By account': 'Yes', 'By both': 'Yes', 'By either': 'Yes' });
    await cast(page);
    await expectRecorded(page, 3);
  });

  await test.step('a vote is replaced, here and then from another device', async () => {
    await expect(card(page, 'By either').getByText('Vote again')).toHaveCount(0);
    await button(page, 'Vote again in By account').click();
    await markAll(page, { 'By account': 'Abstain' });
    const before = (await stored(page)).length;
    const held = new Promise((hold) => page.route('**/v1/sign-ons', hold, { times: 1 }));
    await button(page, 'Cast my vote').click();
    const slow = await held;
    await page.goBack();
    await expect(title(page)).toHaveText('By account');
    await Promise.all([page.waitForEvent('requestfinished'), slow.continue()]);
    await markAll(page, { 'By account': 'No' });
    await cast(page);
    expect(await stored(page), 'going back cast nothing').toHaveLength(before + 1);
    await expectRecorded(page, 3);

    const other = await (await person()).open(zoe);
    await signOn(other, 'zoë');
    await button(other, 'Vote again in By both').click();
    await markAll(other, { 'By both': 'Abstain' });
    await cast(other);
    await expectRecorded(other, 1);

    await page.reload();
    await expect(card(page, 'By both')).toContainText('Cast elsewhere');
    await expect(card(page, 'By both')).toContainText('A later vote replaced it');
    await check(page, 'vote-replaced');
  });

  await test.step('a code alone is enough where either will do', async () => {
    const other = await (await person()).open(mia);
    await button(other, 'Go on without it').click();
    await button(other, 'Start').click();
    await markAll(other, { 'By either': 'No' });
    await cast(other);
  });

  const counted = (await election.finish()).contests;
  expect(Object.fromEntries(counted.map((one) => [one.name, one.first_preferences]))).toEqual({
    'By account': [1, 1, 0],
    'By both': [0, 0, 1],
    'By either': [2, 1, 0],
  });

  await test.step('the receipt outlasts the close, and no secret was sent', async () => {
    await page.reload();
    await expect(page.getByText('In the count', { exact: true })).toHaveCount(2);
    const { requester } = await page.evaluate(() => JSON.parse(sessionStorage['electt.visit.1']));
    who.expectNeverSent([codeOf(zoe), requester, Buffer.from(requester, 'hex')]);
  });
});
