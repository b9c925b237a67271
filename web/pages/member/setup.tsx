// The sealed set-up in words: all that a member approves.

import type { JSX } from 'preact';
import { Faults } from '../follow/parts';
import { w } from '../follow/texts';
import type { Deadline } from '../kit/api';
import { Facts, Name, Notice, when, type Fact } from '../kit/content';
import { listOf, plain } from '../kit/i18n';
import { kit } from '../kit/texts';
import { ContestRules, Extras, Lines } from './contest';
import type { Part, SetUp, View } from './model';
import { t } from './texts';
import { weakPoints } from './warnings';

const DEADLINES: Deadline[] = ['approval', 'start', 'end', 'flush', 'disputes', 'verdict'];

function Servers({ setUp }: { setUp: SetUp }): JSX.Element {
  const { servers, serversNeeded: needed } = setUp;
  const station = ({ profile, servers, closes, lookups }: SetUp['stations'][number]): Fact => [
    plain(profile.name),
    <>
      <Lines
        lines={[
          t('setup.stationServers', { names: listOf(servers) }),
          closes !== null && t('setup.stationCloses', { time: when(closes) }),
          lookups > 0 && t('setup.lookups', { count: lookups }),
        ]}
      />
      <Extras profile={profile} />
    </>,
  ];
  return (
    <>
      <h2>{t('setup.servers')}</h2>
      <p>{t('setup.serversNeeded', { needed, count: servers.length })}</p>
      <Facts rows={servers.map((profile) => [plain(profile.name), <Extras profile={profile} />])} />
      <h2>{t('setup.stations')}</h2>
      <Facts rows={setUp.stations.map(station)} />
    </>
  );
}

export function SetUpSummary({ view, part }: { view: View; part: Part }): JSX.Element | null {
  const { setUp, seats } = part;
  const { deadlines, contests } = view.overview;
  if (!setUp || !deadlines) return null;
  const weak = weakPoints(setUp, seats);
  const others = contests.filter(({ id }) => seats.every((seat) => seat.id !== id));
  return (
    <>
      {weak.length > 0 && (
        <Notice tone="warning" title={t('weak')}>
          <ul>
            {weak.map(({ text, contests }) => (
              <li key={text}>
                {text} {contests.length > 0 && t('weak.in', { names: listOf(contests) })}
              </li>
            ))}
          </ul>
        </Notice>
      )}
      <Extras profile={setUp.profile} />
      {seats.map((seat) => (
        <ContestRules key={seat.id} seat={seat} />
      ))}
      {others.length > 0 && (
        <>
          <h2>{t('setup.others')}</h2>
          <Facts
            rows={others.map((one) => [plain(one.name), t('setup.count', { count: one.voters })])}
          />
        </>
      )}
      <h2>{t('setup.dates')}</h2>
      <Facts
        rows={[
          ...DEADLINES.map((name): Fact => {
            const time = when(deadlines[name]);
            return [kit(`deadline.${name}`), name === 'start' ? t('setup.opens', { time }) : time];
          }),
          [t('setup.early'), t(part.earlyClose ? 'setup.early.yes' : 'setup.early.no')],
          [t('setup.failure'), t(setUp.failsAlone ? 'setup.failure.alone' : 'setup.failure.all')],
          [t('setup.organiser'), <Name>{setUp.organiser}</Name>],
        ]}
      />
      <Servers setUp={setUp} />
      <h2>{w('faults')}</h2>
      <Faults faults={view.faults} />
    </>
  );
}
