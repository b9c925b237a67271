// A polling station's things: printed sheets, a camera to hold them to, and a keyboard scanner.

import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import jsQR from 'jsqr';
import { PNG } from 'pngjs';
import { expect, start } from './support/index.js';

/** Where the tear is, in points. */
const TEAR = 385;

async function poppler(program, ...args) {
  const options = { encoding: 'buffer', maxBuffer: 1 << 26 };
  return (await promisify(execFile)(program, args.map(String), options)).stdout;
}

/** The text of each page, between two distances from its left edge. */
async function textsOf(pdf, left, width) {
  const part = ['-x', left, '-W', width, '-y', 0, '-H', 900];
  const text = await poppler('pdftotext', '-raw', ...part, pdf, '-');
  const pages = text.toString().split('\f').slice(0, -1);
  return pages.map((page) => page.replace(/\s+/g, ' '));
}

/**
 * Runs `electt sheets`, and reads the PDF as a person would. Each sheet has its `code`,
 * `boxes(...names)` for the labels beside those names, and `picture(part)` of a part's foot.
 */
export async function printSheets(election, server, contest, count) {
  const options = ['--contest', contest, '--count', count, '--out', `sheets-${contest}`];
  const { files } = await election.as(server.handle, 'sheets', ...options);
  const pdf = path.resolve(election.folder, files[0]);
  const [lists, parts] = [await textsOf(pdf, 0, TEAR), await textsOf(pdf, TEAR, 300)];
  return parts.map((part, at) => {
    const groups = part.match(/\b[0-9A-Z]{4}(?:[- ]+[0-9A-Z]{4}\b){10}/)[0];
    const label = (name) => lists[at].match(new RegExp(`\\b(\\d+[A-Z]) ${name}\\b`))[1];
    const picture = (side = 'marking') => {
      const across = ['-x', side === 'marking' ? 3 * TEAR : 0, '-W', 630];
      const page = ['-f', at + 1, '-l', at + 1, '-r', 216, '-y', 1980, '-H', 500];
      return poppler('pdftoppm', '-png', ...page, ...across, pdf);
    };
    const boxes = (...names) => names.map(label).join(' ');
    return { code: groups.replace(/[- ]+/g, '-'), boxes, picture };
  });
}

/** Kills a server, and starts it with no link to any other. */
export async function cutOff(election, server) {
  await server.stop();
  const run = ['run', '--home', server.handle, '--offline', '--stop-with-stdin'];
  server.stop = (await start(election.folder, run)).stop;
}

/** Gives a device a camera that films a canvas. Returns `show(png)`; with no picture, a table. */
export async function fitCamera(person) {
  await person.context.addInitScript(() => {
    if (!navigator.mediaDevices) return;
    navigator.mediaDevices.getUserMedia = async () => {
      const canvas = Object.assign(document.createElement('canvas'), { width: 960, height: 720 });
      const context = canvas.getContext('2d');
      let frame = 0;
      setInterval(() => {
        context.reset();
        context.fillStyle = '#8a7a66';
        context.fillRect(0, 0, 960, 720);
        context.translate(480, 360);
        // No hand is steady.
        context.rotate(0.06 + 0.05 * Math.sin(frame++));
        const { held } = window;
        if (held) context.drawImage(held, -held.width / 2, -held.height / 2);
      }, 100);
      return (window.filming = canvas.captureStream());
    };
  });
  const hold = async (base64) => {
    const bytes = Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));
    window.held = base64 && (await createImageBitmap(new Blob([bytes])));
  };
  return (png) => person.page.evaluate(hold, png?.toString('base64') ?? '');
}

/** Stands in for a phone's own QR reader, which Chromium on Linux lacks. It sees these codes. */
export function fitDetector(page, codes) {
  return page.evaluate((codes) => {
    window.BarcodeDetector = class {
      static getSupportedFormats = async () => ['qr_code'];
      detect = async () => codes.map((rawValue) => ({ rawValue }));
    };
  }, codes);
}

/** What a phone reads from a QR code on the screen. */
export async function readQr(locator) {
  const { data, width, height } = PNG.sync.read(await locator.screenshot());
  return jsQR(new Uint8ClampedArray(data), width, height).data;
}

export function expectTitle(page, name) {
  return expect(page.getByRole('heading', { level: 1 })).toHaveText(name);
}

/** Types as a keyboard scanner does. The field must have the focus by itself. */
export async function enter(page, label, text) {
  await expect(page.getByLabel(label, { exact: true })).toBeFocused();
  await page.keyboard.insertText(text);
  await page.keyboard.press('Enter');
}

export function press(page, name) {
  return page.getByRole('button', { name, exact: true }).click();
}

export function expectStop(page, text) {
  return expect(page.getByRole('alert')).toContainText(text);
}

/** The first screen's field. */
export function begin(page, text) {
  return enter(page, 'Document or marking part', text);
}

/** Scans a fresh sheet for the voter who is shown, and waits until this many are issued. */
export async function issue(page, sheet, count = 1) {
  await enter(page, 'Scan a fresh sheet', sheet.code);
  await expect(page.getByText('Issued', { exact: true })).toHaveCount(count);
}

export async function enterTwice(page, first, second = first) {
  await enter(page, 'Marked boxes', first);
  await enter(page, 'Marked boxes, a second time', second);
}

export async function expectOutcome(page, text) {
  await expect(page.locator('.outcome')).toContainText(text);
  await expectTitle(page, 'Next voter');
}

/** Ticks the box of a step that cannot be undone, and takes it. */
export async function confirm(page, name) {
  await page.getByRole('checkbox', { name: 'I understand' }).check();
  await press(page, name);
}
