// What a voter does on the voting page, for any test that needs votes.

import { expect } from '@playwright/test';

export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const title = (page) => page.getByRole('heading', { level: 1 });

/** A name as the pages show it. */
export const shown = (name) => name.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd');

/** One contest's part of the review, or of the receipt. */
export function card(page, contest) {
  const heading = page.getByRole('heading', { level: 2, name: shown(contest), exact: true });
  return page.locator('section.card').filter({ has: heading });
}

export function codeOf(link) {
  return new URLSearchParams(new URL(link).hash).get('c');
}

export function withoutCode(link) {
  return link.replace(/&c=.*/, '');
}

export async function writeIn(page, name) {
  const field = page.getByLabel('Name', { exact: true });
  if (!(await field.isVisible())) await page.getByText('Write in another name').click();
  await field.fill(name);
  await button(page, 'Add this name').click();
}

/**
 * Marks the ballot on the screen, and goes on. A choice is a name or a list of names, best first,
 * where `+Kim` is written in; or counts, as in `{ Ana: 2 }`; or `'blank'`; or `'skip'`.
 */
export async function mark(page, choice) {
  if (choice === 'blank') return button(page, 'Vote blank').click();
  if (choice === 'skip') return button(page, 'Skip this contest').click();
  if (typeof choice === 'object' && !Array.isArray(choice)) {
    for (const [name, count] of Object.entries(choice)) {
      await page.getByRole('textbox', { name: shown(name), exact: true }).fill(String(count));
    }
  } else {
    for (const name of [choice].flat()) {
      const by = (role) => page.getByRole(role, { name: shown(name), exact: true });
      if (name.startsWith('+')) await writeIn(page, name.slice(1));
      else await by('radio').or(by('checkbox')).or(by('button')).click();
    }
  }
  await button(page, 'Continue').click();
}

/** From the first ballot to the review. `choices` are by contest; one left out is skipped. */
export async function markAll(page, choices) {
  await expect(page.locator('.ballot')).toBeVisible();
  for (let name; (name = await title(page).innerText()) !== 'Check your vote';) {
    const own = Object.keys(choices).find((contest) => shown(contest) === name);
    await mark(page, choices[own] ?? 'skip');
    await expect(title(page)).not.toHaveText(name);
  }
}

/** From the review to the receipts, which it gives as text. */
export async function cast(page) {
  await button(page, 'Cast my vote').click();
  await expect(title(page)).toHaveText(/^(Your vote is cast|Now confirm your vote)$/);
  return receipts(page);
}

export function receipts(page) {
  return page.locator('.screen-only .ticket').allTextContents();
}

/** Opens a link with its code, and goes as far as the review. */
export async function reviewIn(page, link, choices) {
  await page.goto('about:blank');
  await page.goto(link);
  await button(page, 'Start').click();
  await markAll(page, choices);
}

/** Votes with a link's code, as in `{ Chair: ['Ana', 'Bo'], Fee: 'Yes' }`. Gives the receipts. */
export async function voteIn(page, link, choices) {
  await reviewIn(page, link, choices);
  return cast(page);
}

export async function expectRecorded(page, count) {
  await expect(page.getByText('This device checked the proof')).toHaveCount(count);
}

/** The votes that the page's origin keeps. */
export function stored(page) {
  return page.evaluate(async () => {
    const result = (request) => new Promise((r) => (request.onsuccess = () => r(request.result)));
    const database = await result(indexedDB.open('electt-votes'));
    const votes = await result(database.transaction('votes').objectStore('votes').getAll());
    database.close();
    return votes;
  });
}
