// Voting with a code: every kind of ballot, in both tally modes.

import fs from 'node:fs';
import { check, expect, HOSTILE, INSECURE_HOST, test } from './support/index.js';
import {
  button,
  card,
  cast,
  codeOf,
  expectRecorded,
  mark,
  markAll,
  receipts,
  reviewIn,
  shown,
  stored,
  title,
  voteIn,
  withoutCode,
  writeIn,
} from './voting.steps.js';

const [ANA, BO, CHIDI, DARA] = ['Ana Silva', 'Bo Lindgren', 'Chidi Okafor', 'Dara Ó Briain'];
const WRITTEN = '<i>Kim</i> & Zoë';
const LONG = 'I have kept a plot for twenty years, and want a water tap on every path. '.repeat(3);

function contests(tally, [chair, board, funds, fee]) {
  const common = `tally = '${tally}'\ncandidates_hold_keys = false`;
  return `
[contests.${tally}-chair]
name = '${chair}'
description = 'The chair serves for two years.'
method = 'irv'
${common}
write_ins = 1
none_of_the_above = true
candidates = [
  { name = '${ANA}', statement = '${LONG}' },
  { name = '${BO}', statement = ${JSON.stringify(HOSTILE.slice(0, -1))} },
  '${CHIDI}', '${DARA}', { name = 'Gone Away', withdrawn = true },
]

[contests.${tally}-board]
name = '${board}'
method = 'plurality'
${common}
seats = 2
write_ins = 1
none_of_the_above = true
candidates = [
  { name = '${ANA}', statement = 'Treasurer since 2019.' },
  '${BO}', ${JSON.stringify(HOSTILE.slice(0, -1))},
]

[contests.${tally}-funds]
name = '${funds}'
method = 'cumulative'
${common}
seats = 3
candidates = ['${ANA}', '${BO}', '${CHIDI}', '${DARA}']

[contests.${tally}-fee]
name = '${fee}'
method = 'question'
tally = '${tally}'
split = true
weight = 100
confirmation = 'optional'
`;
}

const EVE = HOSTILE.slice(0, -1);
const MODES = {
  shuffled: ['Chair', 'Board', 'Funds', 'Fee'],
  traceable: ['Open chair', 'Open board', 'Open funds', 'Open fee'],
};
const MOTION = `
[contests.motion]
name = 'Motion'
method = 'question'
confirmation = 'mandatory'
`;
const keys = (tally) =>
  ['chair', 'board', 'funds', 'fee'].map((key) => `${tally}-${key}`).join(';');
const ROLL = `id,contests
shuffled,${keys('shuffled')}
traceable,${keys('traceable')}
typist,shuffled-chair;motion
revoker,motion;traceable-chair
late,shuffled-chair
`;

const listed = (page) => page.locator('.ranker bdi').allInnerTexts();
const announced = (page) => page.locator('#announcer');

/** The first voter of each mode goes through every ballot, with every slip that can be made. */
async function everyBallot(page, [chair, board, funds, fee], look) {
  await button(page, 'Start').click();
  await expect(title(page)).toHaveText(chair);
  await button(page, 'Continue').click();
  await expect(page.getByRole('alert')).toHaveText('You have not chosen anything yet.');
  await page.getByText(`About ${BO}`).click();
  await expect(page.getByText(EVE)).toBeVisible();
  for (const name of [BO, DARA, ANA]) await button(page, name).press('Space');
  await expect(announced(page)).toHaveText(`${ANA} is now your choice number 3.`);
  await button(page, DARA).press('Enter');
  await expect(announced(page)).toHaveText(`${DARA} is no longer ranked.`);
  await writeIn(page, 'x'.repeat(100));
  await expect(page.getByText('That name is too long')).toBeVisible();
  await writeIn(page, ' ana  SILVA');
  await expect(page.getByText('That name is already on your ballot')).toBeVisible();
  await button(page, 'Continue').click();
  await expect(page.getByText('Add this name, or clear it')).toBeVisible();
  await writeIn(page, WRITTEN.normalize('NFD'));
  await button(page, `Move ${BO} down`).focus();
  await page.keyboard.press('Enter');
  await page.keyboard.press('Enter');
  await expect(announced(page)).toHaveText(`${BO} is now your choice number 3.`);
  await expect(button(page, BO)).toHaveAccessibleDescription('Your choice number 3');
  await look('vote-rank');
  await button(page, 'Continue').click();

  await expect(title(page)).toHaveText(board);
  await mark(page, [ANA, BO, EVE]);
  await expect(page.getByRole('alert')).toContainText('You have chosen 1 too many');
  await look('vote-choose');
  await page.getByRole('checkbox', { name: 'None of the above' }).click();
  await expect(page.getByRole('checkbox', { checked: true })).toHaveCount(1);
  await mark(page, [ANA, EVE]);

  await expect(title(page)).toHaveText(funds);
  for (const name of [CHIDI, CHIDI, DARA, ANA]) await button(page, `One more for ${name}`).click();
  await expect(announced(page)).toHaveText('You have no votes left to give.');
  await look('vote-spread');
  await button(page, 'Continue').click();

  await expect(title(page)).toHaveText(fee);
  await expect(page.locator('.spreader label')).toHaveText(['Yes', 'No', 'Abstain']);
  await page.getByRole('textbox', { name: 'Yes' }).fill('٣٠');
  await page.getByRole('textbox', { name: 'No', exact: true }).fill('10');
  await page.getByLabel('Count this vote only if I confirm it later').check();
  await look('vote-split');
  await button(page, 'Continue').click();

  await expect(page.locator('.chosen-marks li')).toHaveText([
    ...[ANA, `${WRITTEN} (written in)`, BO, ANA, EVE, `${CHIDI}: 2 votes`, `${DARA}: 1 vote`],
    ...['Yes: 75% of your weight', 'No: 25% of your weight'],
  ]);
  await expect(page.getByText('Not yet cast', { exact: true })).toBeVisible();
  await look('vote-review');
  await cast(page);
  await expectRecorded(page, 4);
  await look('vote-receipt-unconfirmed');
  await button(page, 'Confirm').click();
  await look('vote-confirm');
  await button(page, 'Yes, confirm it').click();
  await expect(title(page)).toHaveText('Your vote is cast');
  await expect(card(page, fee)).toContainText('This vote is confirmed.');
}

test('voters mark every kind of ballot, and the count is what they chose', async ({
  election,
  person,
}) => {
  const all = Object.entries(MODES).map(([tally, names]) => contests(tally, names));
  await election.publish({ contests: all.join('') + MOTION, roll: ROLL });
  const visitor = await person();
  const { page } = visitor;
  const posts = () => visitor.sent.filter(({ method }) => method === 'POST');
  const sentVotes = () => posts().filter(({ url }) => url.endsWith('/v1/votes'));

  await test.step('before voting opens, the page says so and waits', async () => {
    await visitor.open(`${election.url}/vote`);
    await expect(page.getByText('still being set up')).toBeVisible();
    await election.join(await election.invitations());
    await election.seal();
    await page.reload();
    await expect(title(page)).toHaveText('Voting is not open yet');
    await check(page, 'vote-not-open');
    await election.approve();
    await election.sendCodes();
    await expect(title(page)).toHaveText('Enter your voting code');
  });
  const [shuffled, traceable, typist, revoker, late] = election.links;

  await test.step('a link to another election, or a cut one, is refused', async () => {
    await visitor.open(shuffled.replace(election.fingerprint, 'ab'.repeat(32)));
    await expect(title(page)).toHaveText('This is a different election');
    await check(page, 'vote-other-election');
    await visitor.open(shuffled.slice(0, -3));
    await expect(page.getByText('This link is damaged or cut short')).toBeVisible();
    expect(posts()).toEqual([]);
  });

  await test.step('a mail scanner that opens a link changes nothing', async () => {
    await visitor.open(shuffled);
    await expect(page.getByText('You can vote in 4 contests')).toBeVisible();
    await check(page, 'vote-welcome');
    expect(posts().map(({ url }) => new URL(url).pathname)).toEqual(['/v1/voters']);
    expect(page.url()).not.toContain(codeOf(shuffled));
  });

  await test.step('each voter has an order of their own, which stays', async () => {
    const orders = [];
    for (const link of [shuffled, shuffled, traceable, typist, revoker, late]) {
      await visitor.open(link);
      await button(page, 'Start').click();
      await expect(page.locator('.ballot')).toBeVisible();
      if ((await title(page).innerText()) === 'Motion') await mark(page, 'skip');
      await expect(page.locator('.ranker')).toHaveCount(5);
      orders.push(await listed(page));
      expect(orders.at(-1).toSorted()).toEqual([ANA, BO, CHIDI, DARA, 'None of the above']);
      expect(orders.at(-1).at(-1)).toBe('None of the above');
    }
    expect(orders[1]).toEqual(orders[0]);
    // Five voters draw the same one of 24 orders three times in a million.
    expect(new Set(orders.map(String)).size).toBeGreaterThan(1);
  });

  await test.step('every ballot, shuffled', async () => {
    await visitor.open(shuffled);
    await everyBallot(page, MODES.shuffled, (name) => check(page, name));
    const measures = () => performance.getEntriesByName('make-vote', 'measure').length;
    expect(await page.evaluate(measures)).toBe(4);
  });

  await test.step('the receipt can be saved and printed, and outlasts a reload', async () => {
    const texts = await receipts(page);
    const saving = page.waitForEvent('download');
    await button(page, 'Save my receipt').click();
    const saved = fs.readFileSync(await (await saving).path(), 'utf8');
    expect(saved.match(/receipt1-\w+/g)).toEqual(texts);
    expect(saved).not.toContain(ANA);
    await page.emulateMedia({ media: 'print' });
    await expect(page.getByText(texts[0]).filter({ visible: true })).toHaveCount(1);
    await page.emulateMedia({ media: null });
    await page.reload();
    await expectRecorded(page, 4);
    expect(await receipts(page)).toEqual(texts);
    expect(sentVotes()).toHaveLength(4);
  });

  await test.step('every ballot, traceable, at an address that is no secure context', async () => {
    await visitor.open(traceable.replace('127.0.0.1', INSECURE_HOST));
    expect(await page.evaluate(() => isSecureContext)).toBe(false);
    await everyBallot(page, MODES.traceable, async () => undefined);
  });

  await test.step('a code is typed in any case, with look-alikes', async () => {
    await visitor.open(withoutCode(typist));
    const enter = async (code) => {
      await page.getByLabel('Voting code').fill(code);
      await button(page, 'Continue').click();
    };
    const code = codeOf(typist);
    await enter((code[0] === '7' ? '8' : '7') + code.slice(1));
    await expect(page.getByRole('alert')).toContainText('typing mistake');
    await check(page, 'vote-code');
    await enter('Ooooooo ooooooo ooooooo');
    await expect(title(page)).toHaveText('You are not on the roll');
    await check(page, 'vote-not-on-roll');
    const alike = code.toLowerCase().replaceAll('0', 'o').replaceAll('1', 'l').replaceAll('-', ' ');
    await enter(alike[0].toUpperCase() + alike.slice(1));
    await button(page, 'Start').click();
  });

  await test.step('going back changes the choice, and makes the sheet again', async () => {
    const sheet = () => page.locator('details .card .id').textContent();
    await markAll(page, { Chair: [CHIDI] });
    const first = await sheet();
    await page.goBack();
    await expect(title(page)).toHaveText('Motion');
    await check(page, 'vote-question');
    await mark(page, 'skip');
    await button(page, 'Change your vote in Chair').click();
    await mark(page, [CHIDI, ANA]);
    await expect(page.locator('.chosen-marks li')).toHaveText([ANA]);
    const last = await sheet();
    expect(last).not.toBe(first);
    await cast(page);
    expect(await card(page, 'Chair').locator('.id').textContent()).toBe(last);
  });

  await test.step('a skipped contest stays open, and may be left blank', async () => {
    await expectRecorded(page, 1);
    await check(page, 'vote-receipt');
    await button(page, 'Vote now').click();
    await markAll(page, { Motion: 'blank' });
    await cast(page);
    await button(page, 'Confirm').click();
    await button(page, 'Yes, confirm it').click();
    await expect(title(page)).toHaveText('Your vote is cast');
  });

  await test.step('a vote is revoked', async () => {
    await voteIn(page, revoker, { Motion: 'No' });
    await button(page, 'Revoke').click();
    await button(page, 'Yes, revoke it').click();
    await expect(title(page)).toHaveText('Your vote is revoked');
  });

  await test.step('another device learns that a vote was cast', async () => {
    const other = await (await person()).open(shuffled);
    await expect(title(other)).toHaveText('You have already voted');
    await expect(other.getByRole('button', { name: /Vote|Start/ })).toHaveCount(0);
    await check(other, 'vote-elsewhere');
  });

  await test.step('a voter who stops before the last step has not voted', async () => {
    const before = sentVotes().length;
    await reviewIn(page, late, { Chair: [DARA] });
    await page.reload();
    await expect(page.getByText('Not yet cast', { exact: true })).toBeVisible();
    expect(sentVotes()).toHaveLength(before);
    await button(page, 'Start').click();
    await markAll(page, { Chair: [DARA] });
  });

  const { contests: counted } = await election.finish();
  await test.step('after the close, nothing is cast', async () => {
    // A server erases its key after the last block, which changes how it refuses.
    await expect.poll(async () => (await election.status()).key).toBeNull();
    await button(page, 'Cast my vote').click();
    await expect(title(page)).toHaveText('Your vote was not cast');
    await expect(page.getByRole('alert')).toContainText('Voting has closed.');
    await expect(button(page, 'Vote now')).toHaveCount(0);
    await check(page, 'vote-refused');
    const other = await (await person()).open(late);
    await expect(title(other)).toHaveText('Voting has closed');
    await check(other, 'vote-closed');
    await visitor.open(shuffled);
    await expect(page.getByText('In the count', { exact: true })).toHaveCount(4);
  });

  await test.step('the count is what was chosen', async () => {
    const result = (name) => counted.find((contest) => contest.name === name);
    const firsts = (name) => {
      const { candidates, first_preferences: votes } = result(name);
      return Object.fromEntries(candidates.map((one, at) => [one, votes[at]]).filter(([, n]) => n));
    };
    for (const [chair, board, funds, fee] of Object.values(MODES)) {
      expect(firsts(chair)).toEqual({ [ANA]: chair === 'Chair' ? 2 : 1 });
      expect(result(chair).candidates).toContain(WRITTEN);
      expect(firsts(board)).toEqual({ [ANA]: 1, [shown(EVE)]: 1 });
      expect(firsts(funds)).toEqual({ [CHIDI]: 2, [DARA]: 1 });
      expect(firsts(fee)).toEqual({ Yes: 75, No: 25 });
    }
    expect(firsts('Motion')).toEqual({});
    expect(result('Motion').not_counted).toEqual({ revoked_by_voter: 1 });
  });

  await test.step('no code or choice was sent, or is stored', async () => {
    const secrets = [...election.links.map(codeOf), ANA, BO, CHIDI, DARA, WRITTEN];
    visitor.expectNeverSent(secrets);
    const lasting = JSON.stringify([await stored(page), await visitor.context.storageState()]);
    for (const secret of secrets) {
      expect(lasting).not.toContain(secret);
      expect(lasting).not.toContain(Buffer.from(secret).toString('hex'));
    }
  });
});
