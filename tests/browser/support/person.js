// Someone with a browser of their own, all of whose requests are read.

import fs from 'node:fs';
import path from 'node:path';
import { expect } from '@playwright/test';
import { INSECURE_HOST } from './chromium.js';
import { PHONE } from './screen.js';

/** Markup, and a character that would turn the text after it around. */
export const HOSTILE = '<img src=x onerror=alert(1)> & "Eve" </b>\u202e';

export class Person {
  /** Each request of each page and worker, as `{ method, url, headers, body }`. */
  sent = [];
  /** Script errors, breaches of the security policy, dialogues, and requests to third parties. */
  faults = [];

  static async arrive(browser, options = {}) {
    const person = new Person();
    const defaults = { viewport: PHONE, locale: 'en-GB', timezoneId: 'Europe/London' };
    person.context = await browser.newContext({ ...defaults, ...options });
    await person.#watch();
    person.page = await person.context.newPage();
    return person;
  }

  async #watch() {
    const { context, faults } = this;
    context.on('request', (request) => {
      const [url, body] = [request.url(), request.postDataBuffer() ?? Buffer.alloc(0)];
      if (!url.startsWith('http')) return;
      this.sent.push({ method: request.method(), url, headers: request.headers(), body });
      const isOurs = ['127.0.0.1', INSECURE_HOST].includes(new URL(url).hostname);
      if (!isOurs) faults.push(`a request to ${url}`);
    });
    context.on('weberror', (error) => faults.push(error.error().stack));
    context.on('console', (message) => {
      if (/Content Security Policy|Trusted/.test(message.text())) faults.push(message.text());
    });
    context.on('dialog', (dialog) => {
      if (dialog.type() !== 'beforeunload') faults.push(`a dialogue: ${dialog.message()}`);
      return dialog.accept();
    });
    // While the pages are worked on, this saves embedding them after each change.
    const built = process.env.ELECTT_PAGES;
    if (built) {
      await context.route('**/assets/*', (route) => {
        const file = path.join(built, path.basename(route.request().url()));
        return fs.existsSync(file) ? route.fulfill({ path: file }) : route.continue();
      });
    }
  }

  /** Opens a link as from outside, even if it is the page that is open. */
  async open(url) {
    await this.page.goto('about:blank');
    await this.page.goto(url);
    return this.page;
  }

  /** No request held any of these texts or buffers: plain, in any case, in hex or in base 64. */
  expectNeverSent(secrets) {
    expect(this.sent.length).toBeGreaterThan(0);
    const whole = ({ url, headers, body }) =>
      Buffer.concat([Buffer.from(url + JSON.stringify(headers)), body]);
    const traffic = Buffer.concat(this.sent.map(whole));
    const folded = traffic.toString('latin1').toLowerCase();
    for (const secret of secrets) {
      const bytes = Buffer.from(secret);
      expect(bytes.length, 'a secret that could not turn up by chance').toBeGreaterThan(5);
      const forms = ['latin1', 'hex', 'base64', 'base64url'].map((form) => bytes.toString(form));
      if (typeof secret === 'string') {
        forms.push(encodeURIComponent(secret), secret.replace(/[-\s]/g, ''));
      }
      const found = forms.filter((form) => folded.includes(form.replace(/=+$/, '').toLowerCase()));
      expect(found, 'secrets in requests').toEqual([]);
    }
  }
}
