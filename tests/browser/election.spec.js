// A whole election on four servers, in which nobody uses anything but a browser.

import * as organiser from './host.steps.js';
import { secretsOf } from './member.secrets.js';
import * as member from './member.steps.js';
import { DESKTOP, electt, expect, test } from './support/index.js';
import { codeOf, expectRecorded, voteIn } from './voting.steps.js';

const [ANA, BO, CHIDI, OLGA] = ['Ana Silva', 'Bo Lindgren', 'Chidi Okafor', 'Olga Petrova'];
const FEE = 'Raise the fee to £30?';
const FOR_ANA = { Chair: [ANA, BO], [FEE]: 'Yes' };
const FOR_BO = { Chair: [BO, CHIDI, ANA], [FEE]: 'No' };
const VOTES = [FOR_ANA, FOR_BO, FOR_ANA, FOR_BO, FOR_ANA, FOR_BO, FOR_ANA];

/** The places in a vote's bytes that are alike for the same choice, and not for all. */
function telltales(bodies) {
  const alike = (some, at) => some.every((body) => body[at] === some[0][at]);
  const camps = [FOR_ANA, FOR_BO].map((vote) => bodies.filter((_, at) => VOTES[at] === vote));
  const places = [...bodies[0].keys()];
  return places.filter((at) => camps.every((camp) => alike(camp, at)) && !alike(bodies, at));
}

let host;
test.afterEach(() => host?.remove());

test('organiser, candidates and voters hold an election in browsers', async ({ person }) => {
  host = new organiser.Host();
  const desk = await (await person({ viewport: DESKTOP })).open(await host.start());
  const [holders, voters] = [[], []];
  let fingerprint;

  await test.step('the organiser drafts it', async () => {
    await organiser.draft(desk, {
      name: 'Allotment society',
      contests: [
        { name: 'Chair', method: 'Instant runoff', candidates: [ANA, BO, CHIDI], holdKeys: true },
        { name: FEE },
      ],
      voters: [...VOTES.keys(), 'absent'].map((voter) => `Member ${voter}`),
      observers: [OLGA],
    });
    await organiser.startWithOthers(desk);
  });

  await test.step('the candidates and the observer make the keys, and approve', async () => {
    for (const name of [ANA, BO, CHIDI, OLGA]) {
      const [holder, link] = [await person(), await organiser.invitation(desk, name)];
      const lines = await member.join(await holder.open(link));
      const [membership] = await member.memberships(holder.page);
      holder.secrets = [...secretsOf(membership), ...lines, new URL(link).hash.slice(1)];
      holders.push(holder);
    }
    fingerprint = await organiser.seal(desk);
    // Chidi goes away for good. Two candidates of three are enough.
    await holders[2].page.close();
    for (const at of [0, 1, 3]) await member.approve(holders[at].page, { fingerprint });
  });
  const present = [0, 1, 3].map((at) => holders[at].page);

  const links = await organiser.votingLinks(desk);
  const node = new URL(links[0]).origin;
  const witness = await (await person()).open(`${node}/witness#f=${fingerprint}`);
  await member.press(witness, 'Start checking');

  await test.step('the voters vote', async () => {
    for (const [at, vote] of VOTES.entries()) {
      voters.push(await person());
      await voteIn(voters[at].page, links[at], vote);
    }
    for (const { page } of voters) {
      await expectRecorded(page, 2);
      await page.close();
    }
  });

  await test.step('the key holders close and certify it', async () => {
    for (const page of present) await member.closeEarly(page);
    for (const page of present) await member.certify(page);
  });

  await test.step('the results page and the witness agree with `electt verify`', async () => {
    const results = await (await person()).open(`${node}/results#f=${fingerprint}`);
    for (const page of [results, witness]) await expect(page.locator('.winners')).toHaveText(ANA);
    await expect
      .poll(async () => (await (await fetch(`${node}/v1/status`)).json()).finished)
      .toBe(true);
    const log = await organiser.saveLog(desk);
    const verified = await electt(host.folder, ['verify', log, '--fingerprint', fingerprint]);
    expect(verified.outcome).toBe('counted');
    const [chair, fee] = verified.contests;
    expect([chair.first_preferences, chair.elected]).toEqual([[4, 3, 0], [1]]);
    expect(chair.certified_by.sort()).toEqual([ANA, BO, OLGA]);
    expect([fee.question.for, fee.question.against, fee.passed]).toEqual([4, 3, true]);
  });

  await test.step('no browser sent a code, a secret key or a plain choice', async () => {
    for (const holder of holders) holder.expectNeverSent(holder.secrets);
    for (const voter of voters) voter.expectNeverSent([...links.map(codeOf), ANA, BO, CHIDI]);
    // A choice is a small number, which no search could find. So compare the votes instead.
    const byContest = ({ sent }) => {
      const posts = sent.filter(({ method, url }) => method === 'POST' && url.endsWith('/votes'));
      return new Map(posts.map(({ body }) => [body.subarray(0, 37).toString('hex'), body]));
    };
    const sent = voters.map(byContest);
    expect(sent.map((votes) => votes.size)).toEqual(VOTES.map(() => 2));
    for (const contest of sent[0].keys()) {
      const bodies = sent.map((votes) => votes.get(contest));
      expect(new Set(bodies.map((body) => body.length)).size).toBe(1);
      expect(telltales(bodies)).toEqual([]);
      const leaky = bodies.map((body, at) => Buffer.from([...body, VOTES[at].Chair.length]));
      expect(telltales(leaky), 'the comparison would find a leak').toHaveLength(1);
    }
  });
});
