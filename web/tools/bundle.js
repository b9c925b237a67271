// Bundles the pages into a folder: node tools/bundle.js FOLDER [PAGE...]
//
// Each folder of pages/ gives NAME.js and NAME.css if it has a main.tsx, and NAME-worker.js if it
// has a worker.ts. Nothing is shared between bundles, so a page loads only what it needs.

import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { build } from 'esbuild';

const web = path.dirname(import.meta.dirname);
const [folder, ...only] = process.argv.slice(2);
const out = path.resolve(folder);

/** @type {(...parts: string[]) => string[]} */
const list = (...parts) => fs.readdirSync(path.join(web, ...parts)).sort();

/** @type {(language: string) => Record<string, object>} */
const textsOf = (language) =>
  Object.fromEntries(
    list('texts', language).map((file) => [
      path.basename(file, '.json'),
      JSON.parse(fs.readFileSync(path.join(web, 'texts', language, file), 'utf8')),
    ]),
  );

const entryPoints = list('pages')
  .filter((name) => only.length === 0 || only.includes(name))
  .flatMap((name) => [
    { in: `pages/${name}/main.tsx`, out: name },
    { in: `pages/${name}/worker.ts`, out: `${name}-worker` },
  ])
  .filter((entry) => fs.existsSync(path.join(web, entry.in)));

await build({
  absWorkingDir: web,
  entryPoints,
  outdir: out,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['es2022', 'safari16', 'firefox115', 'chrome100'],
  charset: 'utf8',
  logLevel: 'warning',
});

for (const language of list('texts')) {
  const own = textsOf(language);
  for (const [area, english] of Object.entries(textsOf('en'))) {
    // A text that is not translated yet is shown in English.
    const texts = JSON.stringify({ ...english, ...own[area] });
    fs.writeFileSync(path.join(out, `${area}-${language}.json`), texts);
  }
}
for (const module of list('generated').filter((file) => file.endsWith('_bg.wasm'))) {
  fs.copyFileSync(path.join(web, 'generated', module), path.join(out, module.replace('_bg', '')));
}
fs.copyFileSync(path.join(web, 'pages/kit/icon.svg'), path.join(out, 'icon.svg'));
