import { test as base, expect } from '@playwright/test';
import { Election } from './election.js';
import { Person } from './person.js';

export { expect };
export { INSECURE_HOST } from './chromium.js';
export { Election, electionFile } from './election.js';
export { HOSTILE } from './person.js';
export { attempt, electt, freePort, ROOT, scratch, start } from './program.js';
export { check, DESKTOP, PHONE } from './screen.js';

export const test = base.extend({
  /** One that has not been published yet. */
  election: async ({}, use) => {
    const election = new Election();
    await use(election);
    await election.stop();
  },

  /** Each call gives another person. The test fails if any of their pages had a fault. */
  person: async ({ browser }, use) => {
    const people = [];
    await use(async (options) => {
      people.push(await Person.arrive(browser, options));
      return people.at(-1);
    });
    await Promise.all(people.map((person) => person.context.close()));
    expect(people.flatMap((person) => person.faults)).toEqual([]);
  },
});
