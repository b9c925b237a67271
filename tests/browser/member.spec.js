// A candidate's or an observer's whole part, in a browser.

import fs from 'node:fs';
import path from 'node:path';
import { secretsOf } from './member.secrets.js';
import * as member from './member.steps.js';
import { pick, press, sees } from './member.steps.js';
import { check, electionFile, expect, HOSTILE, INSECURE_HOST, test } from './support/index.js';

/** As a page shows it. */
const SHOWN = HOSTILE.replace('\u202e', '\ufffd');
/** The organiser's file takes no invisible characters. */
const EVE = HOSTILE.slice(0, -1);
const OBSERVERS = { ana: 'Ana Silva', ben: EVE, olga: 'Olga Petrova' };
const [ANA, BEN, OLGA] = Object.keys(OBSERVERS).map((name) => `observer-${name}`);

const CHAIR = `
[contests.chair]
name = 'Chair'
method = 'plurality'
candidates_hold_keys = false
candidates = ['Dana Cohen', { name = ${JSON.stringify(EVE)}, statement = '<b>Bold</b> plans' }]
`;
const FEES = `
[contests.fees]
name = 'Membership fee'
description = 'Should the yearly fee rise to 40?'
method = 'question'
threshold = 'more than 50%'
`;

const main = (page) => page.getByRole('main');
const posts = (person) => person.sent.filter(({ method }) => method === 'POST');
/** Presses a button, and presses the next screen's `second` as soon as that is there. */
async function doubleTap(page, first, second) {
  await page.evaluate((name) => {
    const observer = new MutationObserver(() => {
      const button = [...document.querySelectorAll('button')].find((b) => b.textContent === name);
      if (!button) return;
      observer.disconnect();
      window.ignored = button.ariaDisabled;
      button.click();
    });
    observer.observe(document.body, { childList: true, subtree: true });
  }, second);
  await press(page, first);
  await expect.poll(() => page.evaluate(() => window.ignored)).toBe('true');
  await expect(page.getByRole('button', { name: second, exact: true })).toBeEnabled();
}

async function sheetAgain(page) {
  await page.getByText('Your key', { exact: true }).click();
  await press(page, 'Show my recovery sheet');
  const lines = await member.sheetLines(page);
  await press(page, 'Back');
  return lines;
}

/** Checks the screens with these names, or all. */
const looking =
  (page, ...names) =>
  (name) =>
    (names.length === 0 || names.includes(name)) && check(page, name);

async function vouch(page, typed) {
  await page.getByLabel('Fingerprint').fill(typed);
  await press(page, 'Continue');
}

test('members join, approve, dispute and certify in browsers', async ({ election, person }) => {
  await election.publish({ contests: CHAIR + FEES, observers: OBSERVERS, servers: 2 });
  const invitations = await election.invitations();
  const link = `${election.url}/member#${invitations[ANA]}`;
  const [ana, ben, olga] = [await person(), await person(), await person()];
  const insecure = `${election.url.replace('127.0.0.1', INSECURE_HOST)}/member`;
  const secrets = new Map();
  let lines, sheetFile;

  await test.step('opening a link changes nothing', async () => {
    await sees(await ana.open(link), 'You are invited to hold a key');
    await check(ana.page, 'member-invited');
    expect(await member.memberships(ana.page)).toEqual([]);
  });

  await test.step('a key is not used until its sheet is proved', async () => {
    const { page } = ana;
    await press(page, 'Make my key');
    lines = await member.sheetLines(page);
    expect(page.url()).not.toContain('invitation');
    await ana.open(link);
    expect(await member.sheetLines(page)).toEqual(lines);
    await check(page, 'member-sheet');
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      press(page, 'Save as a file'),
    ]);
    await file.saveAs((sheetFile = path.join(election.folder, 'sheet.txt')));
    await press(page, 'I have kept my sheet');
    const asked = await member.lineAsked(page);
    await expect(main(page)).not.toContainText(lines[asked - 1]);
    await page.getByRole('textbox').fill(lines[asked - 2]);
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('That does not match');
    await check(page, 'member-prove');
    expect(posts(ana)).toEqual([]);
    await page.getByRole('textbox').fill(`${asked}. ${lines[asked - 1].toLowerCase()}`);
    await page.getByRole('textbox').press('Enter');
    await sees(page, 'You have joined');
    await check(page, 'member-joined');
  });

  await test.step('an invitation works once, and can be pasted', async () => {
    const page = await ben.open(`${insecure}#${invitations[ANA]}`);
    await expect(page.getByRole('alert')).toContainText('has been used or withdrawn');
    await check(page, 'member-used');
    await press(page, 'Back');
    await sees(page, 'Candidates and observers');
    await check(page, 'member-start');
    await press(page, 'I have an invitation');
    await page.getByRole('textbox').fill(invitations[BEN].slice(0, -9));
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toContainText('cut short');
    await check(page, 'member-paste');
    const wrapped = invitations[BEN].replace(/.{60}/g, '$&\n> ');
    await page.getByRole('textbox').fill(`Dear Ben,\n> ${wrapped}\nYours, Sam`);
    await press(page, 'Continue');
    await member.join(page);
    for (const who of [ana, ben])
      secrets.set(who, secretsOf((await member.memberships(who.page))[0]));
  });

  await test.step('open pages make the keys by themselves, and say who is awaited', async () => {
    await election.join({ [OLGA]: invitations[OLGA] });
    await election.as('organiser', 'admit');
    await sees(ana.page, 'The ballot box is being locked');
    await expect(main(ana.page)).toContainText(/To help make the keys.*Olga Petrova.*By .*20/);
    await check(ana.page, 'member-keys');
    await election.seal();
  });

  await test.step('sheets pass between the terminal and the browser', async () => {
    const pinned = ['--fingerprint', election.fingerprint];
    const restored = await election.as('ana-terminal', 'key', 'restore', sheetFile, ...pinned);
    expect(restored.handle).toBe(ANA);
    await member.takeOver(await olga.open(`${election.url}/member`), election, OLGA);
    // She has not answered the set-up, so her sheet has no fingerprint.
    await sees(olga.page, 'Make sure that this is the real election');
    await vouch(olga.page, election.fingerprint);
    await sees(olga.page, 'Check the set-up');
    secrets.set(olga, secretsOf((await member.memberships(olga.page))[0]));
  });

  await test.step('the whole set-up is shown, and a different fingerprint stops all', async () => {
    const { page } = ana;
    await press(page, 'Read the set-up');
    for (const text of [
      `${EVE} <b>Bold</b> plans`,
      'Should the yearly fee rise to 40?',
      'more than 1/2 of the votes',
      '3 voters',
      'Ana Silva (you)',
      'Needed to open the votes: 2 of 3',
      'Run by Operator 2',
      /Voting closes.*1 June 2099/,
      'any one of them can stop the election',
    ]) {
      await expect(main(page)).toContainText(text);
    }
    await expect(main(page).locator('img, b')).toHaveCount(0);
    await press(page, 'Continue');
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toHaveText('Choose an answer.');
    await pick(page, 'No, it is different');
    await press(page, 'Continue');
    await sees(page, 'Do not go on');
    await check(page, 'member-different');
    await page.reload();
  });

  await test.step('two approve, and one objects', async () => {
    const { fingerprint } = election;
    await sees(ana.page, 'Check the set-up');
    expect(await sheetAgain(ana.page), 'no fingerprint before it is compared').toEqual(lines);
    await member.approve(ana.page, { fingerprint, look: looking(ana.page) });
    await sees(ana.page, 'Your answer is recorded');
    expect((await sheetAgain(ana.page)).length).toBeGreaterThan(lines.length);
    await member.object(ben.page, { fingerprint });
    await expect(ben.page.getByText('You objected.')).toHaveCount(2);
    const objection = election.as(OLGA, 'approve', '--object');
    await expect(objection, 'a terminal asks too').rejects.toThrow('exactly this fingerprint?');
    await member.approve(olga.page, { fingerprint });
    await election.sendCodes();
  });

  const choices = ['--choice', 'chair=Dana Cohen', '--choice', 'fees=Yes', '--yes'];
  const vote = (n) => election.as(`voter-${n}`, 'vote', election.links[n], ...choices);
  const [{ votes }] = await Promise.all([vote(0), vote(1)]);
  const tracked = await Promise.all(
    votes.map(async ({ sheet }) => (await fetch(`${election.url}/v1/sheets/${sheet}`)).json()),
  );

  await test.step('a request to close gets past a server that cannot be reached', async () => {
    const own = `${election.url}/v1/**`;
    await ana.context.route(own, (route) => route.abort());
    await ana.page.reload();
    await member.closeEarly(ana.page, looking(ana.page));
    await expect(ana.page.getByText('You asked to close early.')).toHaveCount(2);
    await ana.context.unroute(own);
    await member.closeEarly(olga.page);
    await election.reaches('review');
  });

  await test.step('a dispute is raised, and its reason stays text', async () => {
    const { page } = ben;
    await member.review(page);
    await press(page, 'Raise a dispute in Chair');
    await press(page, 'Continue');
    await expect(page.getByRole('alert')).toHaveText([/Choose a station/, 'Give a reason.']);
    await page.getByLabel('Your reason').fill(HOSTILE);
    await page.getByLabel('Single voters').fill(tracked[1].voter);
    await press(page, 'Continue');
    await press(page, 'Raise the dispute');
    await expect(page.getByRole('alert')).toContainText('not that of a voter in this contest');
    await press(page, 'Back');
    await page.getByLabel('Single voters').fill(tracked[0].voter);
    const sent = posts(ben).length;
    await doubleTap(page, 'Continue', 'Raise the dispute');
    await check(page, 'member-confirm-dispute');
    expect(posts(ben)).toHaveLength(sent);
    await press(page, 'Raise the dispute');
    await member.review(ana.page);
    await expect(ana.page.getByRole('blockquote')).toHaveText(SHOWN);
    await check(ana.page, 'member-review');
  });

  await test.step('certifying agrees with the disputes that were shown, and no other', async () => {
    const look = async (name) => {
      if (name === 'member-confirm-verdict') {
        const { page } = ben;
        await press(page, 'Raise a dispute in Membership fee');
        await page.getByRole('group', { name: 'Polling stations' }).getByRole('checkbox').check();
        await pick(page, 'I suspect that its key has leaked');
        await page.locator('summary', { hasText: 'Tellers' }).click();
        await page.getByRole('group', { name: 'Tellers' }).getByRole('checkbox').first().check();
        await page.getByLabel('Your reason').fill('At the last moment');
        await check(page, 'member-raise');
        await press(page, 'Continue');
        await press(page, 'Raise the dispute');
        await expect(main(ana.page)).toContainText('A new dispute has just been raised');
        await expect(ana.page.getByRole('blockquote')).toHaveText([SHOWN]);
      }
      await check(ana.page, name);
    };
    await member.certify(ana.page, { look });
    await sees(ana.page, 'A dispute needs your answer');
    const { disputes } = await election.as(OLGA, 'dispute', 'list');
    const stands = disputes.map((one) => [one.contest, one.outcome, one.answers.length]);
    expect(stands).toEqual([
      ['chair', 'carried', 2],
      ['fees', 'open', 1],
    ]);
    expect(disputes[1].about).toMatchObject({
      stations: [{ leaks: 2 }],
      tellers: [expect.any(String)],
    });
    await member.decide(ana.page, 'I disagree', looking(ana.page));
    await member.decide(olga.page, 'I disagree');
    await expect(main(olga.page)).toContainText('Dispute dropped');
  });

  await test.step('a key is forgotten, and restored on a new device', async () => {
    const { page } = ana;
    await page.reload();
    await sees(page, 'Your part is done for now');
    await page.getByText('Your key', { exact: true }).click();
    await check(page, 'member-judged');
    await doubleTap(page, 'Remove my key from this browser', 'Remove my key');
    expect(await member.memberships(page)).toHaveLength(1);
    await check(page, 'member-forget');
    await press(page, 'Remove my key');
    await sees(page, 'Candidates and observers');
    expect(await member.memberships(page)).toEqual([]);
    await ana.open(`${election.servers[1].url}/member`);
    await member.restore(page, [lines[0], lines[2]]);
    await expect(page.getByRole('alert')).toContainText('That does not match');
    await check(page, 'member-restore');
    await page.reload();
    await member.restore(page, lines);
    await expect(page.getByText('You certified the vote.')).toHaveCount(2);
  });

  await test.step('the count leaves out the disputed voter', async () => {
    await member.certify(olga.page);
    await sees(ana.page, 'The votes have been counted');
    await check(ana.page, 'member-counted');
    const { contests } = await election.verify();
    expect(contests.map((contest) => contest.ballots)).toEqual([1, 2]);
    expect(contests[0].certified_by.sort()).toEqual(['Ana Silva', 'Olga Petrova']);
  });

  for (const [who, own] of secrets) {
    expect(posts(who).length).toBeGreaterThan(0);
    who.expectNeverSent([...own, ...lines, ...Object.values(invitations)]);
  }
});

const HALL = `
[stations.web]
name = 'Online'
servers = ['s1']
[stations.hall]
name = 'Town hall'
[servers.hall]
station = 'hall'
`;

test('a station stays open, and the members refuse to certify', async ({ election, person }) => {
  const began = Date.now();
  const file = electionFile({ contests: CHAIR + FEES + HALL, observers: OBSERVERS });
  await election.publish({ file });
  const hall = election.servers.find((server) => server.handle.includes('hall'));
  const { url } = election.servers.find((server) => server !== hall);
  election.servers.sort((a, b) => (a === hall) - (b === hall));
  await election.join(await election.invitations());
  const { sheet } = await election.as(ANA, 'key', 'sheet');

  await test.step('two approve, and the hall goes silent until it is overdue', async () => {
    await election.as('organiser', 'admit');
    await election.as('organiser', 'roll', 'import', 'roll.csv');
    await expect(async () => {
      await election.everyMember('status');
      const { awaited } = await (await fetch(`${url}/v1/election`)).json();
      expect(awaited.map(({ task }) => task)).toEqual(['seal']);
    }).toPass({ intervals: [100], timeout: 300_000 });
    await hall.stop();
    // Only a deadline makes a station overdue. A slow machine gets more time to reach it.
    const soon = Date.now() + Math.max(8000, Date.now() - began);
    const at = (seconds) => new Date(soon + seconds * 1000).toISOString().replace(/\.\d+/, '');
    const deadlines = `[deadlines]
      registration = ${at(0)}\napproval = ${at(1)}\nflush = ${at(3)}
      disputes = 2099-07-01T00:00:00Z\nverdict = 2099-08-01T00:00:00Z`;
    const hurried = file.replace(/closes = .*/, `closes = ${at(2)}`) + deadlines;
    fs.writeFileSync(path.join(election.folder, 'election.toml'), hurried);
    await election.as('organiser', 'publish', 'election.toml');
    election.fingerprint = (await election.as('organiser', 'seal', '--yes')).fingerprint;
    await Promise.all([BEN, OLGA].map((who) => election.as(who, 'approve', '--yes')));
  });

  const [ana, ben, olga] = [await person(), await person(), await person()];

  await test.step('a key that an earlier release kept is read, and a newer one refused', async () => {
    const frozen = fs.readFileSync(path.join(import.meta.dirname, 'samples/membership-1.json'));
    const keep = (kept) => localStorage.setItem(`electt.member.${kept.key}`, JSON.stringify(kept));
    const { page } = await person();
    await page.goto(`${url}/member`);
    await page.evaluate(keep, JSON.parse(frozen));
    await page.reload();
    await expect(page.getByRole('alert')).toContainText('This is a different election');
    await page.getByText('Your key', { exact: true }).click();
    await check(page, 'member-opening');
    await press(page, 'Show my recovery sheet');
    expect((await member.sheetLines(page))[2]).toBe('0810 40G2 0810 40G2 0810 40G2 0810 40G2 6VZH');
    await page.emulateMedia({ media: 'print' });
    await check(page, 'member-printed');
    await page.emulateMedia({ media: 'screen' });
    await press(page, 'Back');
    await page.getByText('Your key', { exact: true }).click();
    await press(page, 'Use another key');
    await sees(page, 'Candidates and observers');
    await check(page, 'member-held');
    await page.evaluate(keep, { ...JSON.parse(frozen), version: 2 });
    await press(page, 'Continue as Ines Duarte, in Branch election');
    await expect(page.getByRole('alert')).toContainText('made by newer software');
    await page.close();
  });

  const { fingerprint } = election;
  const imitation = fingerprint.replace(/^./, (first) => (first === '0' ? '1' : '0'));

  await test.step('a member who never answered must get the fingerprint elsewhere', async () => {
    const page = await ana.open(`${url}/member`);
    await press(page, 'Restore my key');
    await page.getByText('I saved my sheet as a file').click();
    await page.getByLabel('Paste the file’s text').fill(sheet);
    await press(page, 'Restore');
    await sees(page, 'Make sure that this is the real election');
    await vouch(page, imitation);
    await expect(page.getByRole('alert')).toContainText('not the fingerprint of the election');
    await check(page, 'member-vouch');
    expect(await member.memberships(page)).toMatchObject([{ fingerprint: null }]);
    await vouch(page, fingerprint);
    await member.takeOver(await olga.open(`${url}/member`), election, OLGA);
    await election.reaches('review');
    await member.review(page);
    await press(page, 'Give my verdict');
    await vouch(page, imitation);
    await expect(page.getByRole('alert')).toContainText('not the fingerprint of the election');
    await vouch(page, fingerprint);
    await expect(main(page)).toContainText('You cannot certify Chair and Membership fee yet');
    await expect(page.getByLabel('Yes, I certify it')).toHaveCount(0);
    await check(page, 'member-station-open');
    await pick(page, 'I will wait');
    await press(page, 'Continue');
  });

  await test.step('the station is waived in one contest, and left out of the other', async () => {
    const look = (name) => name === 'member-decide' && check(ana.page, 'member-unclosed');
    await member.decide(ana.page, 'Keep its recorded votes', look);
    await member.decide(ana.page, 'Leave the station out');
    await member.decide(olga.page, 'Keep its recorded votes');
    await member.decide(olga.page, 'Leave the station out');
    await expect(main(ana.page)).toContainText(
      /Chair.*Its recorded votes count.*Membership fee.*and so are the voters whom it identified/,
    );
  });

  await test.step('an alarm takes back a choice to certify, until it is overridden', async () => {
    const page = await ben.open(`${url}/member`);
    await member.takeOver(page, election, BEN);
    await member.review(page);
    await press(page, 'Give my verdict');
    await pick(page, 'Yes, I certify it');
    await press(page, 'Continue');
    await sees(page, 'Confirm that you certify the vote');
    const status = await (await fetch(`${url}/v1/status`)).json();
    await ben.context.route(`${hall.url}/v1/{status,blocks?*}`, (route) => {
      const json = route.request().url().endsWith('status')
        ? status
        : { blocks: [{ id: imitation }] };
      return route.fulfill({ json, headers: { 'access-control-allow-origin': '*' } });
    });
    await expect(page.getByRole('alert')).toContainText('there are two different records');
    await sees(page, 'Was the vote free and fair?');
    await expect(page.getByLabel('Yes, I certify it', { exact: true })).toHaveCount(0);
    await pick(page, 'Yes, I certify it despite the alarm');
    await press(page, 'Continue');
    await sees(page, 'Confirm that you certify the vote');
  });

  await test.step('a key is erased only with its own answer on the log, and no alarm', async () => {
    const look = (name) => name === 'member-confirm-verdict' && check(ana.page, 'member-refuse');
    await member.refuse(ana.page, { fingerprint, look });
    await member.refuse(olga.page);
    await sees(olga.page, 'There will be no result');
    await check(olga.page, 'member-erased');
    expect((await member.memberships(olga.page))[0]).not.toHaveProperty('secret');
    await sees(ana.page, 'This record shows no result');
    await check(ana.page, 'member-ended');
    expect((await member.memberships(ana.page))[0]).toHaveProperty('secret');
    await sees(ben.page, 'This record shows no result');
    await ben.page.reload();
    await sees(ben.page, 'This record shows no result');
    expect((await member.memberships(ben.page))[0]).toHaveProperty('secret');
    const { outcome, contests } = await election.verify();
    expect([outcome, contests[0].refused_by.length]).toEqual(['rejected', 2]);
  });
});
