// What a candidate or an observer does at /member, for any test that needs one.
//
// Each step takes a page that is open there, and ends once its effect is on the log. `look(name)`
// is called on each screen on the way.

import { expect } from './support/index.js';

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
export const pick = (page, label) => page.getByLabel(label, { exact: true }).check();

export async function sees(page, title) {
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(title);
}

async function answer(page, label) {
  await pick(page, label);
  await press(page, 'Continue');
}

/** The recovery sheet's lines, from the screen that shows it. */
export async function sheetLines(page) {
  const lines = page.getByRole('list', { name: 'The lines of your key' }).getByRole('listitem');
  await lines.first().waitFor();
  return lines.allInnerTexts();
}

/** The number of the line that the page asks for. */
export async function lineAsked(page) {
  return Number(/\d/.exec(await page.getByText(/^Type line \d/).innerText())[0]);
}

/** From an invitation's first screen. Gives the recovery sheet's lines. */
export async function join(page, look) {
  await sees(page, 'You are invited to hold a key');
  await look?.('member-invited');
  await press(page, 'Make my key');
  const lines = await sheetLines(page);
  await look?.('member-sheet');
  await press(page, 'I have kept my sheet');
  await page.getByRole('textbox').fill(lines[(await lineAsked(page)) - 1]);
  await press(page, 'Continue');
  await sees(page, /^(You have joined|The ballot box is being locked|You are ready)$/);
  await look?.('member-joined');
  return lines;
}

/** From the first screen of a browser that holds no key. */
export async function restore(page, lines) {
  await press(page, 'Restore my key');
  for (const [at, line] of lines.entries()) {
    await page.getByLabel(`Line ${at + 1}`, { exact: true }).fill(line);
    await press(page, 'Continue');
  }
}

async function answerSetUp(page, { fingerprint, look }, label, button) {
  await sees(page, 'Check the set-up');
  await look?.('member-approval');
  await press(page, 'Read the set-up');
  await sees(page, 'How the election is set up');
  await look?.('member-set-up');
  await press(page, 'Continue');
  await expect(page.getByRole('code')).toHaveText(fingerprint ?? /^[0-9a-f]{64}$/);
  await look?.('member-compare');
  await answer(page, 'Yes, exactly the same');
  await pick(page, label);
  await look?.('member-answer');
  await press(page, 'Continue');
  await sees(page, /^Confirm your/);
  await look?.('member-confirm-answer');
  await press(page, button);
  await expect(page.getByRole('heading', { level: 1 })).not.toHaveText(/^Confirm your|^Check the/);
}

/** Takes the `fingerprint` that the other members see. */
export function approve(page, options = {}) {
  return answerSetUp(page, options, 'Yes, I approve', 'Approve the set-up');
}

export function object(page, options = {}) {
  return answerSetUp(page, options, 'No, I object', 'Object to the set-up');
}

export async function closeEarly(page, look) {
  await sees(page, 'Voting is open');
  await look?.('member-voting');
  await press(page, 'Ask to close voting early');
  await sees(page, 'Ask to close voting early?');
  await look?.('member-close');
  await press(page, 'Ask to close voting');
  await sees(page, /^Voting (is open|has closed)$/);
}

/** Opens the review of the vote, unless that is open. */
export async function review(page) {
  const open = page.getByRole('button', { name: 'Review the vote' });
  await open.or(page.getByRole('heading', { name: 'How the vote went' })).waitFor();
  if (await open.isVisible()) await open.click();
  await sees(page, 'How the vote went');
}

/** Answers the first dispute that awaits this member. */
export async function decide(page, label, look) {
  await review(page);
  await page.getByRole('button', { name: 'Answer this dispute' }).first().click();
  await pick(page, label);
  await look?.('member-decide');
  await press(page, 'Continue');
  await sees(page, 'Confirm your answer');
  await look?.('member-confirm-decision');
  await press(page, 'Send my answer');
  await expect(page.getByRole('heading', { level: 1 })).not.toHaveText('Confirm your answer');
}

/** `fingerprint` is asked only of a member whose answer to the set-up is not on the log. */
async function giveVerdict(page, { fingerprint, look }, label, button) {
  await press(page, 'Give my verdict');
  await sees(page, /^(Make sure that|Was the vote)/);
  if (await page.getByLabel('Fingerprint').isVisible()) {
    await page.getByLabel('Fingerprint').fill(fingerprint);
    await press(page, 'Continue');
  }
  await pick(page, label);
  await look?.('member-verdict');
  await press(page, 'Continue');
  await sees(page, /^Confirm that you/);
  await look?.('member-confirm-verdict');
  await press(page, button);
  await expect(page.getByRole('heading', { level: 1 })).not.toHaveText(/^Confirm that you/);
}

/** Waits for every station to close. */
export async function certify(page, options = {}) {
  await review(page);
  await expect(page.getByText('This station has not closed.')).toHaveCount(0);
  await giveVerdict(page, options, 'Yes, I certify it', 'Certify the vote');
}

export async function refuse(page, options = {}) {
  await review(page);
  await giveVerdict(page, options, 'No, I refuse to certify it', 'Refuse to certify');
}

/** What this browser keeps for each of its members. */
export function memberships(page) {
  return page.evaluate(() =>
    Object.entries(localStorage)
      .filter(([name]) => name.startsWith('electt.member.'))
      .map(([, kept]) => JSON.parse(kept)),
  );
}

/** Prints a terminal member's sheet, and restores it in this page. */
export async function takeOver(page, election, handle) {
  const { sheet } = await election.as(handle, 'key', 'sheet');
  await restore(page, sheet.match(/(?<=^ +\d\. +)\S.*$/gm));
}
