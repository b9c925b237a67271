// Every language has every text.

import fs from 'node:fs';
import path from 'node:path';
import { expect, ROOT, test } from './support/index.js';

const TEXTS = path.join(ROOT, 'web/texts');
const read = (language, file) => JSON.parse(fs.readFileSync(path.join(TEXTS, language, file)));
const blanks = (text) => [...new Set(text.match(/\{\w+\}/g))].sort();
/** "One vote" need not say 1. */
const besidesCount = (text) => blanks(text).filter((blank) => blank !== '{count}');

/** The forms that numbers below a thousand take. Any other falls back on `other`. */
function forms(language) {
  const rules = new Intl.PluralRules(language);
  return [...new Set(Array.from({ length: 1000 }, (_, count) => rules.select(count)))];
}

for (const language of ['es', 'fr', 'de', 'ar']) {
  test(`${language} has each English text, with the same blanks`, () => {
    const files = fs.readdirSync(path.join(TEXTS, 'en'));
    expect(fs.readdirSync(path.join(TEXTS, language))).toEqual(files);
    const wrong = [];
    for (const file of files) {
      const [english, own] = [read('en', file), read(language, file)];
      expect.soft(Object.keys(own).sort(), file).toEqual(Object.keys(english).sort());
      for (const [key, text] of Object.entries(english)) {
        const same = (of, a, b) => typeof b === 'string' && b && `${of(a)}` === `${of(b)}`;
        const fits =
          typeof text === 'string'
            ? same(blanks, text, own[key])
            : same(blanks, text.other, own[key]?.other) &&
              forms(language).every((form) =>
                [text.other, text[form] ?? text.other].some((model) =>
                  same(besidesCount, model, own[key][form]),
                ),
              );
        if (!fits) wrong.push(`${file}: ${key}`);
      }
    }
    expect(wrong).toEqual([]);
  });
}
