// What every screen must pass.

import path from 'node:path';
import axe from 'axe-core';
import { expect } from '@playwright/test';

export const PHONE = { width: 390, height: 844 };
export const DESKTOP = { width: 1280, height: 800 };
const NARROWEST = { width: 320, height: 640 };

const TAGS = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa', 'best-practice'];

async function violations(page, runOnly) {
  const run = async (runOnly) => {
    const options = { runOnly, resultTypes: ['violations'], preload: false };
    const { violations } = await window.axe.run(document, options);
    const describe = (rule) => rule.nodes.map((node) => `${rule.id}: ${node.html.slice(0, 200)}`);
    return violations.flatMap(describe);
  };
  return page.evaluate(run, runOnly);
}

/**
 * axe-core finds nothing, in light or dark; it fits 320 px; and it shows no text's key or blank.
 * With ELECTT_SCREENSHOTS set to a folder, it also takes pictures.
 */
export async function check(page, name) {
  const size = page.viewportSize();
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  await page.setViewportSize(NARROWEST);
  expect.soft(await violations(page, TAGS), `${name}: axe`).toEqual([]);
  const spill = () => document.documentElement.scrollWidth - document.documentElement.clientWidth;
  expect.soft(await page.evaluate(spill), `${name}: pixels past the edge`).toBe(0);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect.soft(await violations(page, ['color-contrast']), `${name}: axe, in the dark`).toEqual([]);
  await page.emulateMedia({ colorScheme: 'light' });
  const text = await page.locator('body').innerText();
  expect.soft(text, `${name}: its texts`).not.toMatch(/\{[a-z]\w*\}|undefined|NaN|\[object/);

  const folder = process.env.ELECTT_SCREENSHOTS;
  for (const [device, viewport] of Object.entries(folder ? { phone: PHONE, desk: DESKTOP } : {})) {
    await page.setViewportSize(viewport);
    await page.screenshot({ path: path.join(folder, `${name}.${device}.png`), fullPage: true });
  }
  await page.setViewportSize(size);
}
