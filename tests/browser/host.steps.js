// What an organiser does in the page of `electt host`, for any test that needs one.

import fs from 'node:fs';
import path from 'node:path';
import { expect, scratch, start } from './support/index.js';

export class Host {
  folder = scratch();
  home = path.join(this.folder, 'electt-host');
  /** The organiser's secret link, which is new at each start. */
  link;

  /** Starts it, or starts it again. */
  async start() {
    this.running = await start(this.folder, ['host', '--json', '--address', '127.0.0.1']);
    this.link = JSON.parse(this.running.line).link;
    return this.link;
  }

  async stop(signal = 'SIGTERM') {
    await this.running?.stop(signal);
  }

  async remove() {
    await this.stop();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
export const fill = (page, label, text) => page.getByLabel(label, { exact: true }).fill(text);
export const pick = (page, label) => page.getByLabel(label, { exact: true }).check();

export async function sees(page, title) {
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(title);
}

/** Each step below ends on the next one's screen. `look(name)` is called on each filled screen. */
async function goOn(page, look, name, next) {
  await look?.(name);
  await press(page, 'Continue');
  await sees(page, next);
}

/** `way` is `club` or `others`. */
export async function describe(page, { way, name, closes = '2099-06-01T18:00' }, look) {
  await pick(page, way === 'club' ? 'Just me, on this computer' : 'Candidates and observers too');
  await goOn(page, look, 'way', 'About the election');
  await fill(page, 'Name of the election', name);
  await fill(page, 'When does voting close?', closes);
  await goOn(page, look, 'about', 'What will people vote on?');
}

/**
 * Without `candidates` it is a yes or no question. `method` is the page's name for one. A candidate
 * is a name, or `{ name, email, statement }`.
 */
export async function addContest(page, contest, look) {
  const { name, candidates, method = 'Most votes wins', seats, holdKeys } = contest;
  const another = page.getByRole('button', { name: 'Add something else to vote on' });
  if (await another.isVisible()) await another.click();
  if (!candidates) {
    await goOn(page, look, 'method', 'What is the question?');
    await fill(page, 'Question', name);
    return goOn(page, look, 'question', 'On the ballot');
  }
  await press(page, 'Show more ways to vote');
  await pick(page, method);
  await goOn(page, look, 'methods', 'What are the choices?');
  await fill(page, 'Title', name);
  if (holdKeys) await pick(page, 'These candidates hold keys');
  await fillRows(page, 'Choice', 'Add another', candidates);
  if (seats) await fill(page, 'Number of winners', String(seats));
  const stated = candidates.filter((candidate) => candidate.statement);
  if (stated.length > 0) await page.getByText('More options').click();
  for (const { name, statement } of stated) {
    await fill(page, `Statement by ${name} (optional)`, statement);
  }
  await goOn(page, look, 'candidates', 'On the ballot');
}

async function fillRows(page, label, add, people) {
  for (const [at, person] of people.entries()) {
    const row = `${label} ${at + 1}`;
    if (!(await page.getByLabel(row, { exact: true }).isVisible())) await press(page, add);
    await fill(page, row, person.name ?? person);
    if (person.email) await fill(page, `Email (optional): ${row}`, person.email);
  }
}

export async function uploadRoll(page, name, content) {
  const file = { name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) };
  await page.locator('input[type=file]').setInputFiles(file);
}

/**
 * From an empty page to the summary. `voters` are lines to type. With `observers` it is held with
 * others; its servers run on this computer unless there are `operators`.
 */
export async function draft(page, { contests, voters, observers, operators, ...about }, look) {
  await describe(page, { way: observers ? 'others' : 'club', ...about }, look);
  for (const contest of contests) await addContest(page, contest, look);
  await goOn(page, look, 'contests', 'Who can vote?');
  await fill(page, 'Names or email addresses', voters.join('\n'));
  await expect(page.getByText(new RegExp(`^${voters.length} voters?$`))).toBeVisible();
  await goOn(page, look, 'voters', observers ? 'Who will observe?' : 'Check everything');
  if (!observers) return;
  await fillRows(page, 'Observer', 'Add an observer', observers);
  await goOn(page, look, 'observers', 'Where will the servers run?');
  if (operators) {
    await pick(page, 'On other people’s computers');
    await fillRows(page, 'Person or organisation', 'Add a server', operators);
  }
  await goOn(page, look, 'servers', 'Check everything');
}

/** From the summary of an election with others, whose servers run here. */
export async function startWithOthers(page) {
  await press(page, 'Start, and make the invitations');
  await sees(page, 'Invite the key holders');
}

/** The link to /member of the key holder with this name. */
export async function invitation(page, name, look) {
  await press(page, `Invitation for ${name}`);
  const link = await page.getByLabel('Invitation link').inputValue();
  await look?.('invitation');
  await press(page, 'Back');
  return link;
}

/** Waits until the keys are made, seals, and gives the fingerprint. */
export async function seal(page, look) {
  await press(page, 'Go on to seal');
  await look?.('seal');
  await press(page, 'Seal the election');
  await sees(page, 'Waiting for approval');
  return fingerprint(page);
}

export function fingerprint(page) {
  return page.locator('code.id').first().textContent();
}

/** Waits until voting is open, and gives each voter's link, in the order of the roll. */
export async function votingLinks(page, look) {
  await press(page, 'Use a mail merge');
  await look?.('merge');
  const file = await saved(page, 'Save the file');
  await sees(page, 'Voting is open');
  return fs.readFileSync(file, 'utf8').match(/http:\/\/[^\s",]+\/vote#[^\s",]+/g);
}

/** Waits for the result, and gives the path of the saved log. */
export function saveLog(page) {
  return saved(page, 'Save the public record');
}

async function saved(page, button) {
  await page.getByRole('button', { name: button }).waitFor();
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return download.path();
}
