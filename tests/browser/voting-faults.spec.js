// Whatever goes wrong while a vote is cast, it is neither lost nor doubled.

import fs from 'node:fs';
import { check, expect, test } from './support/index.js';
import {
  button,
  cast,
  codeOf,
  expectRecorded,
  markAll,
  receipts,
  reviewIn,
  stored,
  title,
  voteIn,
} from './voting.steps.js';

const CONTESTS = `
[contests.secret]
name = 'Secret'
method = 'question'

[contests.open]
name = 'Open'
method = 'question'
tally = 'traceable'

[stations.north]
servers = ['s1', 's2']

[stations.south]
servers = ['s3', 's4']
`;
const [YES, NO] = ['Yes', 'No'].map((answer) => ({ Secret: answer, Open: answer }));
const SAMPLE = JSON.parse(fs.readFileSync(new URL('samples/vote-v1.json', import.meta.url)));
const VOTES = '**/v1/votes';

const sentVotes = (who) => who.sent.filter(({ url }) => url.endsWith('/v1/votes'));
/** A submission ends with the casting signature, which names the station, and no teller. */
const different = (who) =>
  new Set(sentVotes(who).map(({ body }) => body.toString('hex', 0, body.length - 65)));

async function loseReply(route) {
  await route.fetch();
  await route.abort();
}

test('no fault loses a vote, or doubles it', async ({ election, person }) => {
  await election.open({ contests: CONTESTS, servers: 4, roll: 10 });
  const links = [...election.links];
  let voters = 0;
  const next = () => links[voters++];

  await test.step('a double tap, and a second tab with another choice', async () => {
    const [who, link] = [await person(), next()];
    const [first, second] = [who.page, await who.context.newPage()];
    await reviewIn(first, link, YES);
    await reviewIn(second, link, NO);
    await button(first, 'Cast my vote').dblclick();
    await expect(title(first)).toHaveText('Your vote is cast');
    expect(await cast(second)).toEqual(await receipts(first));
    await expect(second.getByText('You had already voted in another tab')).toBeVisible();
    await expectRecorded(second, 2);
    await check(second, 'vote-second-tab');
    expect(different(who).size).toBe(2);
  });

  await test.step('two devices at once: the second is told', async () => {
    const [one, other, link] = [await person(), await person(), next()];
    await reviewIn(other.page, link, NO);
    await voteIn(one.page, link, YES);
    await expectRecorded(one.page, 2);
    await button(other.page, 'Cast my vote').click();
    await expect(title(other.page)).toHaveText('You have already voted');
    await expect(other.page.getByText('What you chose here was not cast')).toHaveCount(2);
  });

  await test.step('offline, then back', async () => {
    const { page, context } = await person();
    await reviewIn(page, next(), YES);
    await context.setOffline(true);
    await button(page, 'Cast my vote').click();
    await expect(page.getByText('There is no receipt yet')).toBeVisible();
    await expect(title(page)).toHaveText('Your vote is not yet cast');
    await check(page, 'vote-offline');
    await context.setOffline(false);
    await expectRecorded(page, 2);
  });

  await test.step('every reply is lost, and the page is reloaded', async () => {
    const who = await person();
    await reviewIn(who.page, next(), YES);
    await who.context.route(VOTES, loseReply);
    await button(who.page, 'Cast my vote').click();
    await expect(who.page.getByText('There is no receipt yet')).toBeVisible();
    await who.context.unroute(VOTES);
    await who.page.reload();
    await expect(title(who.page)).toHaveText('Your vote is cast');
    await expectRecorded(who.page, 2);
    expect(different(who).size).toBe(2);
  });

  await test.step('one station takes the vote and falls silent; the other has no receipt', async () => {
    const { page, context } = await person();
    await reviewIn(page, next(), YES);
    await context.route(VOTES, (route) =>
      route.request().url().startsWith(election.url) ? loseReply(route) : route.abort(),
    );
    await button(page, 'Cast my vote').click();
    await expect.poll(async () => (await election.status()).votes).toBe(2 * voters);
    const isNorth = (url) => election.servers.slice(0, 2).some((one) => url.startsWith(one.url));
    await context.route(VOTES, (route) =>
      isNorth(route.request().url()) ? route.abort() : route.continue(),
    );
    await expect(title(page)).toHaveText('Your vote is cast');
    await expectRecorded(page, 2);
  });

  await test.step('a station says that it is too late, and then sends the vote on', async () => {
    const who = await person();
    const { page, context } = who;
    await reviewIn(page, next(), YES);
    const json = { error: 'TooLate', message: 'voting has closed', retry: false };
    const headers = { 'access-control-allow-origin': '*' };
    await context.route(VOTES, (route) => route.fulfill({ status: 409, json, headers }));
    await button(page, 'Cast my vote').click();
    await expect(title(page)).toHaveText('Your vote was not cast');
    await expect(button(page, 'Vote now')).toHaveCount(0);
    await page.reload();
    await expect(button(page, 'Vote now')).toBeVisible();

    for (const { url, body } of sentVotes(who)) {
      if (url.startsWith(election.url)) await fetch(url, { method: 'POST', body });
    }
    await expect.poll(async () => (await election.status()).votes).toBe(2 * voters);
    const behind = { error: 'NotFound', message: 'no such sheet', retry: false };
    await context.route(`${election.url}/v1/sheets/*`, (route) =>
      route.fulfill({ status: 404, json: behind }),
    );
    await expect(async () => {
      await page.reload();
      await expect(title(page)).toHaveText('Your vote is cast', { timeout: 10_000 });
    }).toPass();
    await expectRecorded(page, 2);
  });

  await test.step('a false receipt and a false proof are not believed', async () => {
    const { page, context } = await person();
    await reviewIn(page, next(), YES);
    const spoil = (key) => async (route) => {
      const json = await (await route.fetch()).json();
      if (json[key]) json[key] = (json[key][0] === '0' ? '1' : '0') + json[key].slice(1);
      await route.fulfill({ json, headers: { 'access-control-allow-origin': '*' } });
    };
    await context.route(VOTES, spoil('receipt'));
    await context.route('**/v1/outcomes/*', spoil('proof'));
    await button(page, 'Cast my vote').click();
    await expect(page.getByText('There is no receipt yet')).toBeVisible();
    expect(await receipts(page)).toEqual([]);
    await context.unroute(VOTES);
    await expect(page.getByText('No server answers just now')).toHaveCount(2);
    await expectRecorded(page, 0);
    await context.unroute('**/v1/outcomes/*');
    await expectRecorded(page, 2);
  });

  await test.step('a second voter on one browser leaves the first one’s vote alone', async () => {
    const [who, first, second] = [await person(), next(), next()];
    const { page, context } = who;
    await reviewIn(page, first, YES);
    await context.route(VOTES, (route) => route.abort());
    await button(page, 'Cast my vote').click();
    await expect(page.getByText('There is no receipt yet')).toBeVisible();
    const unsent = await stored(page);

    await page.goto(second);
    await button(page, 'Start').click();
    await context.unroute(VOTES);
    expect(await page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain(codeOf(first));
    await markAll(page, NO);
    expect(await cast(page)).toHaveLength(2);
    await button(page, 'Forget me on this device').click();
    await check(page, 'vote-forget');
    await button(page, 'Yes, forget me').click();
    await expect(title(page)).toHaveText('This device has forgotten you');
    await check(page, 'vote-forgotten');
    expect(await stored(page)).toEqual(unsent);
    await page.reload();
    await expect(title(page)).toHaveText('Enter your voting code');

    await who.open(first);
    await expectRecorded(page, 2);
    const shape = (vote) => [Object.keys(vote).sort(), Object.keys(vote.kept).sort()];
    expect((await stored(page)).map(shape)).toEqual([shape(SAMPLE), shape(SAMPLE)]);
    await button(page, 'Finish').click();
    await expect(title(page)).toHaveText('You have finished');
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
  });

  await test.step('with nowhere to keep the vote, nothing is sent', async () => {
    const who = await person();
    await reviewIn(who.page, links[voters], YES);
    const upgrade = () =>
      new Promise((done) => (indexedDB.open('electt-votes', 2).onsuccess = done));
    await who.page.evaluate(upgrade);
    await button(who.page, 'Cast my vote').click();
    await expect(who.page.getByText('saved by a newer version')).toBeVisible();
    expect(sentVotes(who)).toEqual([]);
  });

  await test.step('the node that served the page dies', async () => {
    const { page } = await person();
    await reviewIn(page, next(), YES);
    await expect.poll(async () => (await election.status()).votes).toBe(2 * (voters - 1));
    await election.servers[0].stop();
    await cast(page);
    await expectRecorded(page, 2);
    await election.servers[0].start();
  });

  const { contests } = await election.finish();
  const tally = [voters - 1, 1, 0];
  expect(contests.map((contest) => contest.first_preferences)).toEqual([tally, tally]);
});
