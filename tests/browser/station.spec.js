// One paper election, whose station's staff and tellers use only their pages.

import fs from 'node:fs';
import path from 'node:path';
import {
  begin,
  confirm,
  cutOff,
  enter,
  enterTwice,
  expectOutcome,
  expectStop,
  expectTitle,
  fitCamera,
  fitDetector,
  issue,
  press,
  printSheets,
  readQr,
} from './station.steps.js';
import { check, expect, HOSTILE, INSECURE_HOST, ROOT, test } from './support/index.js';

const MARKUP = HOSTILE.replace('\u202e', '');
const FILE = `
name = ${JSON.stringify(`Town ${MARKUP}`)}
closes = 2099-06-01T18:00:00Z
early_close = true
[contests.mayor]
name = 'Mayor'
method = 'plurality'
candidates = ['Ada', 'Ben', 'Cy']
paper = true
candidates_hold_keys = false
[contests.council]
name = ${JSON.stringify(`Council ${MARKUP}`)}
method = 'irv'
candidates = ['Dee', 'Eli', 'Fay']
paper = true
candidates_hold_keys = false
[observers.olga]
name = 'Olga Petrova'
[servers.main]
[servers.school]
station = 'school'
[stations.hall]
name = 'Town hall'
all_voters = true
[stations.school]
name = 'Mill Lane School'
[providers.document]
kind = 'official'
stations = ['hall', 'school']
`;
const DOCUMENTS = Array.from({ length: 7 }, (_, n) => `QX${n + 1}4827361`);
const ROLL = ['id,station', ...DOCUMENTS.map((id) => `${id},school`)].join('\n');
const SAMPLE = path.join(ROOT, 'paper/tests/samples/sheet-1.txt');
const FOREIGN_CODE = fs.readFileSync(SAMPLE, 'utf8').match(/^code (.*)$/m)[1];

const secretOf = (link) => new URLSearchParams(new URL(link).hash.slice(1)).get('k');
const stored = (page) =>
  page.evaluate(() => [Object.values(sessionStorage), Object.values(localStorage)]);

test('a polling station takes paper votes, goes on when cut off, and is counted', async ({
  election,
  person,
}) => {
  await election.publish({ file: FILE, roll: ROLL });
  await election.join(await election.invitations());
  await election.seal();
  await election.approve();
  const [hall, school] = ['main', 'school'].map((key) =>
    election.servers.find((server) => server.handle === `server-${key}`),
  );
  const statusOf = (server) => election.as(server.handle, 'station', 'status');
  await expect(async () => expect((await statusOf(school)).stage).toBe('open')).toPass();
  const mayor = await printSheets(election, school, 'mayor', 10);
  const council = await printSheets(election, school, 'council', 1);
  const staffLink = (await election.as(school.handle, 'station', 'link')).link;

  const [sam, ann, bob] = [await person(), await person(), await person()];
  const [office, desk, other] = [sam.page, ann.page, bob.page];
  const show = await fitCamera(ann);
  const links = {};
  const fact = (name) => office.locator('.facts > div', { hasText: name }).getByRole('definition');

  await test.step('the staff add two tellers, and see each link once', async () => {
    await sam.open(staffLink.replace(/k=.{8}/, 'k=00000000'));
    await expectStop(office, 'not this station’s staff link');
    await sam.open(staffLink);
    await expectTitle(office, 'Mill Lane School');
    expect(office.url()).toBe(`${school.url}/station`);
    await office.getByLabel('New teller’s name').fill(HOSTILE);
    await press(office, 'Add teller');
    await expectStop(office, 'short name, on one line');
    for (const [who, name] of Object.entries({ ann: 'Ann Lee', bob: MARKUP })) {
      await office.getByLabel('New teller’s name').fill(name);
      await office.keyboard.press('Enter');
      await expectTitle(office, `Link for ${name}`);
      links[who] = await readQr(office.getByRole('img', { name: 'QR code' }));
      await expect(office.getByText(links[who])).toBeVisible();
      if (who === 'ann') await check(office, 'station-link');
      await press(office, 'Done, hide the link');
      expect(await office.content()).not.toContain(secretOf(links[who]));
    }
    await expect(office.getByRole('listitem')).toHaveCount(2);
    await expect(fact('Connection')).toContainText('Connected');
    await expect(fact('Waiting to be sent')).toHaveText('Nothing');
    await press(office, 'Save the bundle');
    await expect(office.getByText('There is nothing to carry')).toBeVisible();
    await check(office, 'station-open');
  });

  await test.step('a link leaves the address bar, and lasts as the teller chooses', async () => {
    await ann.open(links.ann);
    await expectTitle(desk, 'Next voter');
    expect(desk.url()).toBe(`${school.url}/teller`);
    await desk.reload();
    await expect(desk.getByText('Teller: Ann Lee')).toBeVisible();
    const tab = await ann.context.newPage();
    await tab.goto(desk.url());
    await expect(tab.getByLabel('Your link')).toBeVisible();
    await check(tab, 'teller-sign-in');
    await desk.getByText('This device', { exact: true }).click();
    await desk.getByLabel('Stay signed in').check();
    await check(desk, 'teller-next');
    const firstFormat = [['electt.teller.1', new URL(links.ann).hash.slice(1)]];
    expect(await desk.evaluate(() => Object.entries(localStorage))).toEqual(firstFormat);
    await tab.reload();
    await expectTitle(tab, 'Next voter');
    await tab.close();
    await press(desk, 'Sign out');
    await desk.getByLabel('Your link').fill(links.ann);
    expect(await stored(desk)).toEqual([[], []]);
    await desk.keyboard.press('Enter');

    await bob.open(links.bob.replace('127.0.0.1', INSECURE_HOST));
    await expect(other.getByText(`Teller: ${MARKUP}`)).toBeVisible();
    await press(other, 'Scan with the camera');
    await expect(other.getByText('only on an https address')).toBeVisible();
    await check(other, 'teller-no-camera');
    await other.reload();
  });

  await test.step('wrong codes and strangers are stopped', async () => {
    const wrong = [
      [mayor[0].code.slice(0, -5), 'cut short or mistyped'],
      [FOREIGN_CODE, 'for another election'],
      ['ZZ99999999', 'not on the roll'],
    ];
    for (const [typed, why] of wrong) {
      await begin(desk, typed);
      await expectStop(desk, why);
    }
    await check(desk, 'teller-stop');
    await desk.keyboard.press('Escape');
    await expect(desk.getByRole('textbox')).toHaveValue('');
  });

  await test.step('one teller issues, and another registers, by keyboard alone', async () => {
    await begin(desk, 'qx1 482-7361');
    await issue(desk, mayor[0]);
    await check(desk, 'teller-issue');
    await issue(desk, council[0], 2);
    await expectTitle(desk, 'Hand over the sheets');
    await check(desk, 'teller-issued');
    await desk.keyboard.press('Enter');
    await expectOutcome(desk, '2 sheets issued');

    const ranking = council[0].boxes('Fay', 'Dee');
    await begin(other, council[0].code);
    await enter(other, 'Marked boxes', '9Z');
    await expectStop(other, 'not a box on this sheet');
    await enterTwice(other, ranking, council[0].boxes('Dee', 'Fay'));
    await expectStop(other, 'The two entries differ');
    await check(other, 'teller-marks');
    await enter(other, 'Marked boxes', ranking);
    await expectTitle(other, 'Enter the marks again');
    await other.keyboard.press('Enter');
    await other.keyboard.press('Control+z');
    await expect(other.getByRole('textbox')).toHaveValue('');
    await check(other, 'teller-marks-again');
    await enter(other, 'Marked boxes, a second time', ranking.toLowerCase());
    await other.keyboard.press('Enter');
    await expectOutcome(other, 'Vote registered');
    await check(other, 'teller-registered');
    expect(await other.getByRole('main').innerHTML()).not.toContain('Council');
    await begin(other, council[0].code);
    await expectStop(other, 'registered already');
  });

  await test.step('the camera reads a printed marking part', async () => {
    await press(desk, 'Scan with the camera');
    await show(await mayor[0].picture('list'));
    await expectStop(desk, 'private list');
    await show(await mayor[0].picture());
    await enterTwice(desk, mayor[0].boxes('Ada'));
    await expectOutcome(desk, 'Vote registered');
    await check(desk, 'teller-camera');
    await expectOutcome(desk, 'Vote registered');
    await press(desk, 'Turn the camera off');
    await expect.poll(() => desk.evaluate(() => window.filming.active)).toBe(false);

    await show();
    await fitDetector(desk, [`${school.url}/sheet-check#p=1`, FOREIGN_CODE]);
    await press(desk, 'Scan with the camera');
    await expectStop(desk, 'for another election');
    await press(desk, 'Turn the camera off');
    await begin(desk, DOCUMENTS[0]);
    await expectStop(desk, 'has voted already');
    await check(desk, 'teller-voted');
  });

  await test.step('a wrongly marked paper is replaced, and lost replies do no harm', async () => {
    // Typing is enough to leave the last voter's screen.
    await desk.keyboard.type(DOCUMENTS[1]);
    await expect(desk.getByRole('textbox')).toHaveValue(DOCUMENTS[1]);
    await desk.keyboard.press('Enter');
    await enter(desk, 'Scan a fresh sheet', mayor[0].code);
    await expectStop(desk, 'Do not hand it out');
    await issue(desk, mayor[1]);
    await desk.keyboard.press('Escape');
    await begin(desk, mayor[1].code);
    await enterTwice(desk, mayor[1].boxes('Ada', 'Ben'));
    await expect(desk.getByText('more marks than this contest allows')).toBeVisible();
    await check(desk, 'teller-wrong');
    await press(desk, 'Give a fresh sheet');
    await begin(desk, DOCUMENTS[1]);
    await enter(desk, 'Scan a fresh sheet', mayor[2].code);
    await expectTitle(desk, 'Replace the voter’s sheet?');
    await desk.keyboard.press('Enter');
    await check(desk, 'teller-replace');
    await desk.keyboard.press('Tab');
    await desk.keyboard.press('Enter');
    await expect(desk.getByText('Issued', { exact: true })).toBeVisible();
    await desk.keyboard.press('Escape');
    await begin(desk, mayor[1].code);
    await expectStop(desk, 'replaced by another');

    await begin(desk, mayor[2].code);
    await desk.route('**/v1/votes', (route) => route.fetch().then(() => route.abort()));
    await enterTwice(desk, mayor[2].boxes('Ben'));
    await expectStop(desk, 'nothing is ever counted twice');
    await desk.unroute('**/v1/votes');
    await desk.keyboard.press('Enter');
    await expectOutcome(desk, 'Vote registered');
  });

  await test.step('an unreadable paper is rejected, and its voter votes by telephone', async () => {
    await begin(desk, DOCUMENTS[2]);
    await issue(desk, mayor[3]);
    await desk.keyboard.press('Escape');
    await begin(desk, mayor[3].code);
    await press(desk, 'The marks cannot be read');
    await confirm(desk, 'Record as rejected');
    await expectOutcome(desk, 'Recorded as rejected');
    await press(desk, 'Take a vote by telephone');
    await check(desk, 'teller-phone');
    await enter(desk, 'Code on the marking part', mayor[4].code.toLowerCase().replaceAll('-', ' '));
    await enter(desk, 'Document number or voting code', DOCUMENTS[0]);
    await expectStop(desk, 'has voted already');
    await check(desk, 'teller-caller');
    await enter(desk, 'Document number or voting code', DOCUMENTS[2]);
    await enterTwice(desk, mayor[4].boxes('Ada'));
    await expectOutcome(desk, 'Vote registered');
  });

  await test.step('a wrong entry is revoked, by its own teller alone', async () => {
    await begin(desk, DOCUMENTS[3]);
    await issue(desk, mayor[5]);
    await desk.keyboard.press('Escape');
    await begin(desk, mayor[5].code);
    await enterTwice(desk, mayor[5].boxes('Cy'));
    await expectOutcome(desk, 'Vote registered');
    for (const page of [other, desk]) {
      await press(page, 'Revoke a wrong entry');
      if (page === desk) await check(desk, 'teller-revoke-scan');
      await enter(page, 'Marking part of the wrong entry', mayor[5].code);
      await expect(page.getByText('Revoking is final')).toBeVisible();
    }
    await confirm(other, 'Revoke the vote');
    await expectStop(other, 'Only the teller who registered');
    await other.keyboard.press('Escape');
    await press(desk, 'Revoke the vote');
    await expectStop(desk, 'Tick the box');
    await check(desk, 'teller-revoke');
    await confirm(desk, 'Revoke the vote');
    await expectOutcome(desk, 'Vote revoked');
  });

  await test.step('a token slip takes a sheet to another station', async () => {
    await begin(desk, DOCUMENTS[4]);
    await issue(desk, mayor[6]);
    await press(desk, 'Token slips');
    const qr = desk.getByRole('img', { name: 'Token slip: Mayor' });
    const [slip, picture] = [await readQr(qr), await qr.screenshot()];
    await check(desk, 'teller-slips');
    await desk.emulateMedia({ media: 'print' });
    await expect(qr).toBeVisible();
    await expect(desk.getByRole('button')).toHaveCount(0);
    await desk.emulateMedia({ media: null });
    await press(desk, 'Back');
    await press(desk, 'Next voter (Esc)');
    const cat = await person();
    const { link } = await election.as(hall.handle, 'station', 'add-teller', 'Cat');
    const showCat = await fitCamera(cat);
    const page = await cat.open(link);
    await begin(page, slip);
    await expectStop(page, 'Scan its marking part first');
    await begin(page, mayor[6].code);
    await enter(page, 'Token slip or document', slip.slice(0, -20));
    await expectStop(page, 'token slip is damaged');
    await check(page, 'teller-bearer');
    await press(page, 'Scan with the camera');
    await showCat(picture);
    await enterTwice(page, mayor[6].boxes('Ada'));
    await expectOutcome(page, 'Vote registered');
    await page.close();
  });

  await test.step('cut off, the station goes on, and revokes a teller', async () => {
    await expect(fact('Waiting to be sent')).toHaveText('Nothing');
    await school.stop();
    await expectStop(office, 'cannot reach the station’s computer');
    await cutOff(election, school);
    await expect(fact('Connection')).toContainText('Cut off');
    await other.reload();
    await begin(other, DOCUMENTS[5]);
    await issue(other, mayor[7]);
    await other.keyboard.press('Escape');
    await office.getByLabel('New teller’s name').fill('Dan');
    await press(office, 'Add teller');
    await expectStop(office, 'while the station is cut off');
    await press(office, `Revoke ${MARKUP}`);
    await check(office, 'station-revoke');
    await confirm(office, 'Revoke the teller');
    await expect(office.getByText('Revoked', { exact: true })).toBeVisible();
    await expectStop(other, 'This link has been revoked');
    await check(other, 'teller-revoked');

    await begin(desk, mayor[7].code);
    await enterTwice(desk, mayor[7].boxes('Cy'));
    await expectStop(desk, 'who issued this sheet has been revoked');
    await desk.keyboard.press('Escape');
    await begin(desk, DOCUMENTS[5]);
    await enter(desk, 'Scan a fresh sheet', mayor[8].code);
    await press(desk, 'Replace the sheet');
    await expect(desk.getByText('Issued', { exact: true })).toBeVisible();
    await desk.keyboard.press('Escape');
    await begin(desk, mayor[8].code);
    await enterTwice(desk, mayor[8].boxes('Cy'));
    await expectOutcome(desk, 'Vote registered');
    await expect(fact('Waiting to be sent')).toHaveText('1 vote or correction');
    const line = office.getByRole('row', { name: 'Mayor' });
    await expect(line.getByRole('cell')).toHaveText(['9', '2']);
  });

  await test.step('a station that says its clock is past closing is shown loudly', async () => {
    await office.route('**/v1/staff', async (route) => {
      const { status } = await (await route.fetch()).json();
      const paused = { stage: 'paused', clock: status.closes + 1, grace_ms: 290_000 };
      await route.fulfill({ json: { status: { ...status, ...paused } } });
    });
    await expect(office.getByText('closes for good within 5 minutes')).toBeVisible();
    await expect(fact('Station’s clock')).toContainText('This device shows another time');
    await check(office, 'station-paused');
    await office.unrouteAll({ behavior: 'wait' });
  });

  await test.step('the station closes early, and its bundle is carried and counted', async () => {
    await press(office, 'Close the station');
    await expectStop(office, 'It is not closing time yet');
    await check(office, 'station-close');
    await confirm(office, 'Close for good');
    await expect(office.getByText('save the bundle below')).toBeVisible();
    await expect(desk.getByText('not taking votes now')).toBeVisible();
    await begin(desk, DOCUMENTS[6]);
    await expectStop(desk, 'takes no more votes');
    const [saved] = await Promise.all([
      office.waitForEvent('download'),
      press(office, 'Save the bundle'),
    ]);
    const file = saved.suggestedFilename();
    await saved.saveAs(path.join(election.folder, file));
    await expect(office.getByText(`electt import ${file} --node URL`)).toBeVisible();
    await check(office, 'station-closed');

    await election.everyMember('close-early', '--yes');
    await election.reaches('flush');
    await sam.open((await election.as(hall.handle, 'station', 'link')).link);
    await expect(office.getByText('Closed and finished')).toBeVisible();
    await check(office, 'station-finished');
    const imported = await election.as('carrier', 'import', file, '--node', hall.url);
    expect(imported.complete).toBe(true);
    const { outcome, contests } = await election.finish();
    expect(outcome).toBe('counted');
    expect(contests.map((contest) => contest.first_preferences)).toEqual([
      [3, 1, 1],
      [0, 0, 1],
    ]);
    expect(contests[0].paper).toMatchObject([
      { station: 'Town hall', recorded: 1 },
      { printed: 10, issued: 9, spoiled: 2, recorded: 5, rejected: 1, revoked: 1 },
    ]);
  });

  await test.step('nothing secret was sent, and nothing about voters is kept', async () => {
    const secrets = [staffLink, links.ann, links.bob].map(secretOf);
    const codes = [...mayor, ...council].map((sheet) => sheet.code);
    const bytes = secrets.map((secret) => Buffer.from(secret, 'hex'));
    for (const each of [sam, ann, bob]) {
      each.expectNeverSent([...secrets, ...bytes, ...DOCUMENTS, 'ZZ99999999', ...codes]);
    }
    expect(await stored(desk)).toEqual([[new URL(links.ann).hash.slice(1)], []]);
  });
});
