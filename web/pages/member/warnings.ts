// Weak points of a set-up, as far as the log shows them.

import type { Holders, Seat, SetUp } from './model';
import { t } from './texts';

/** With fewer voters, the totals say much about each. */
const SMALL_BELOW = 10;
/** With fewer servers, any one of them can stop the election. */
const STURDY_FROM = 4;

function ofServers({ servers }: SetUp): (string | false)[] {
  const operators = servers.flatMap(({ extra }) => extra.filter(([name]) => name === 'operator'));
  const runs = (who: string): number => operators.filter(([, other]) => other === who).length;
  const many = [...new Set(operators.map(([, who]) => who))].filter(
    (who) => runs(who) > 1 && 3 * runs(who) >= servers.length,
  );
  return [
    servers.length === 1 && t('weak.oneServer'),
    servers.length > 1 && servers.length < STURDY_FROM && t('weak.fewServers'),
    ...many.map((name) => t('weak.oneOperator', { name })),
  ];
}

function ofHolders({ needed, holders }: Holders): string | false {
  if (needed === 1) return t('weak.onePerson', { name: holders[0]?.name ?? '' });
  return needed === holders.length && t('weak.veto');
}

function ofContest({ rules, groups, voters, leftOut }: Seat): (string | false)[] {
  const mandatory = rules.providers.filter((provider) => provider.mandatory);
  const independent = mandatory.filter(({ kind }) => kind === 'registrar' || kind === 'signOn');
  const standing = rules.choices.filter((choice) => !choice.withdrawn).length;
  const isOpen = rules.question || rules.noneOfTheAbove || rules.writeIns > 0;
  return [
    rules.pile === null && t('weak.traceable'),
    independent.length === 0 && t('weak.organiser'),
    independent.length > 0 && mandatory.length === 1 && t('weak.oneProvider'),
    ...groups.map(ofHolders),
    leftOut.length > 0 && t('weak.leftOut'),
    voters < SMALL_BELOW && t('weak.small'),
    rules.weightEach === null && t('weak.weights'),
    !isOpen && standing <= rules.seats && t('weak.uncontested'),
    (rules.caps.overall ?? voters) < voters && t('weak.cap'),
  ];
}

/** Each once, with the contests that it concerns unless that is all of them. */
export function weakPoints(setUp: SetUp, seats: Seat[]): { text: string; contests: string[] }[] {
  const found = seats.map((seat) => ({ name: seat.name, texts: ofContest(seat) }));
  const texts = new Set([...ofServers(setUp), ...found.flatMap((one) => one.texts)]);
  return [...texts].flatMap((text) => {
    const contests = found.filter((one) => one.texts.includes(text)).map((one) => one.name);
    return text ? [{ text, contests: contests.length < seats.length ? contests : [] }] : [];
  });
}
