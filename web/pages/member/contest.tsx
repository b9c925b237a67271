// One contest's rules, in words.

import type { JSX } from 'preact';
import { Details, Facts, Name, Prose, Tag, type Fact } from '../kit/content';
import { listOf, number } from '../kit/i18n';
import { kit } from '../kit/texts';
import type { Holders, Profile, Provider, Rules, Seat } from './model';
import { t } from './texts';

type Line = string | false | null;

export function Lines({ lines }: { lines: Line[] }): JSX.Element {
  return <>{lines.map((line, at) => line && <div key={at}>{line}</div>)}</>;
}

/** A profile's free fields, but for its key in the organiser's file. */
export function Extras({ profile }: { profile: Profile }): JSX.Element {
  const show = ([name, value]: [string, string], at: number): JSX.Element | false => {
    if (name === 'description') return <Prose key={at}>{value}</Prose>;
    const isKnown = name === 'operator' || name === 'url' || name === 'address';
    const text = t(isKnown ? `extra.${name}` : 'extra', { name, value });
    return name !== 'key' && <div key={at}>{text}</div>;
  };
  return <>{profile.extra.map(show)}</>;
}

function count({ method, question, seats }: Rules): Line[] {
  if (!question) return [kit(`method.${method}`), t('rules.seats', { count: seats })];
  const [share, turnout] = [question.threshold.join('/'), question.leastTurnout.join('/')];
  return [
    t(question.strict ? 'rules.moreThan' : 'rules.atLeast', { share }),
    t(question.countAbstentions ? 'rules.withAbstentions' : 'rules.noAbstentions'),
    question.leastTurnout[0] > 0 && t('rules.leastTurnout', { share: turnout }),
  ];
}

function marks({ marking, writeIns }: Rules): Line[] {
  const { least, most } = marking;
  const traits = ['ordered', 'repeat', 'split', 'blank'] as const;
  return [
    least === most ? t('rules.exactly', { count: most }) : t('rules.between', { least, most }),
    ...traits.map((trait) => marking[trait] && t(`rules.${trait}`)),
    writeIns > 0 && t('rules.writeIns', { count: writeIns }),
  ];
}

function weights({ weightEach, weightInAll }: Rules): Line {
  const weight = number(weightEach ?? weightInAll, { maximumFractionDigits: 6 });
  if (weightEach === null) return t('rules.ownWeights', { weight });
  return weightEach !== 1 && t('rules.sameWeight', { weight });
}

function caps({ caps: { overall, perStation, named } }: Rules): Line[] {
  return [
    overall !== null && t('rules.cap', { count: overall }),
    perStation !== null && t('rules.capEach', { count: perStation }),
    ...named.map(([name, count]) => t('rules.capAt', { name, count })),
  ];
}

function Identity({ providers }: { providers: Provider[] }): JSX.Element {
  const mandatory = providers.filter((provider) => provider.mandatory);
  const needed = mandatory.length > 0 ? mandatory : providers;
  return (
    <>
      {needed.length > 1 && <div>{t(mandatory.length > 0 ? 'rules.allOf' : 'rules.anyOf')}</div>}
      {needed.map(({ profile, kind, by, client, stations }, at) => (
        <div key={at}>
          <Lines
            lines={[
              t(`provider.${kind}`, { name: profile.name, by, client }),
              stations.length > 0 && t('provider.onlyAt', { names: listOf(stations) }),
            ]}
          />
          <Extras profile={profile} />
        </div>
      ))}
    </>
  );
}

function holders({ kind, needed, holders }: Holders): Fact {
  const names = holders.map(({ name, choice, you }) => {
    const who = choice && choice !== name ? t('rules.holderFor', { name, choice }) : name;
    return you ? t('you', { name: who }) : who;
  });
  const lines = [listOf(names), t('rules.needed', { needed, count: holders.length })];
  return [t(`rules.${kind}`), <Lines lines={lines} />];
}

export function ContestRules({ seat }: { seat: Seat }): JSX.Element {
  const { rules, voters, leftOut } = seat;
  const row = (label: string, lines: Line[]): Fact =>
    lines.some(Boolean) && [label, <Lines lines={lines} />];
  const places = listOf(seat.stations.map((station) => station.name));
  const { pile } = rules;
  return (
    <section>
      <h2>
        <Name>{seat.name}</Name>
      </h2>
      <Extras profile={rules.profile} />
      <ul class="ballot">
        {rules.choices.map(({ name, statement, withdrawn }, at) => (
          <li key={at}>
            <strong>
              <Name>{name}</Name>
            </strong>{' '}
            {withdrawn && <Tag>{t('rules.withdrawn')}</Tag>}
            {statement && <Prose>{statement}</Prose>}
          </li>
        ))}
        {rules.noneOfTheAbove && (
          <li>
            <strong>{kit('noneOfTheAbove')}</strong>
          </li>
        )}
      </ul>
      <Facts
        rows={[
          row(t('rules.count'), count(rules)),
          row(t('rules.voters'), [t('setup.count', { count: voters }), weights(rules)]),
          [t('rules.identity'), <Identity providers={rules.providers} />],
          row(t('rules.secrecy'), [t(pile === null ? 'rules.traceable' : 'rules.shuffled')]),
          ...seat.groups.map(holders),
          row(t('rules.leftOut'), [leftOut.length > 0 && listOf(leftOut)]),
          row(t('rules.caps'), caps(rules)),
        ]}
      />
      <Details summary={t('rules.more')}>
        <Facts
          rows={[
            row(t('rules.marks'), marks(rules)),
            row(t('rules.where'), [places, t(rules.paper ? 'rules.paper' : 'rules.device')]),
            row(t('rules.again'), [t(rules.revoting ? 'rules.again.yes' : 'rules.again.no')]),
            row(t('rules.confirming'), [t(`rules.confirming.${rules.confirmation}`)]),
            row(t('rules.piles'), [pile !== null && t('rules.pile', { pile })]),
          ]}
        />
      </Details>
    </section>
  );
}
