// The election at a glance.

import type { JSX } from 'preact';
import type { Deadline, Phase } from '../kit/api';
import {
  Details,
  Facts,
  Id,
  Meter,
  Name,
  Notice,
  when,
  type Fact,
  type Tone,
} from '../kit/content';
import { pageLink } from '../kit/hooks';
import { listOf, percent } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Awaited } from '../public/awaited';
import { ending, mountPublic, standing, type Props } from '../public/frame';
import { t } from '../public/texts';
import './home.css';

const TONES: Partial<Record<Phase, Tone>> = {
  voting: 'success',
  closed: 'success',
  abandoned: 'warning',
  rejected: 'warning',
};

const OTHER_DEADLINES: Deadline[] = ['registration', 'approval', 'flush', 'disputes'];

function Actions({ election: { phase } }: Props): JSX.Element | null {
  const link = (path: string, text: string, kind = 'secondary'): JSX.Element => (
    <a class={`button ${kind}`} href={pageLink(path)}>
      {text}
    </a>
  );
  if (phase === 'setup' || phase === 'abandoned') return null;
  const isAhead = phase === 'approval' || phase === 'ready';
  return (
    <div class="actions">
      {phase === 'voting' && link('/vote', t('home.vote'), 'primary')}
      {phase === 'closed' && link('/results', t('home.results'), 'primary')}
      {isAhead ? link('/roll-check', kit('nav.rollCheck')) : link('/track', kit('nav.track'))}
    </div>
  );
}

function Turnout({ election: { contests, phase } }: Props): JSX.Element {
  const isAhead = ['setup', 'approval', 'ready', 'abandoned'].includes(phase);
  return (
    <section>
      <h2>{t(isAhead ? 'home.contests' : 'home.turnout')}</h2>
      <ul class="turnout">
        {contests.map(({ id, name, voters, voted, failed }) => (
          <li key={id}>
            <div class="row">
              <strong>
                <Name>{name}</Name>
              </strong>
              {!isAhead && <span class="figure">{percent(voted, voters)}</span>}
            </div>
            {!isAhead && <Meter part={voted} whole={voters} />}
            <p class="quiet">
              {isAhead ? t('home.voters', { count: voters }) : t('voted', { voted, voters })}
            </p>
            {failed && <p>{t('failed', { reason: ending(failed) })}</p>}
          </li>
        ))}
      </ul>
    </section>
  );
}

function Dates({ election: { deadlines, phase } }: Props): JSX.Element | null {
  // These say when things were due, which misleads once they have happened sooner.
  if (!deadlines || ['tally', 'closed', 'abandoned', 'rejected'].includes(phase)) return null;
  const row = (name: Deadline): Fact => [kit(`deadline.${name}`), when(deadlines[name])];
  const isOver = phase === 'flush' || phase === 'review';
  const main: Deadline[] = isOver ? ['disputes', 'verdict'] : ['end', 'verdict'];
  return (
    <section>
      <h2>{t('home.dates')}</h2>
      <p class="quiet">{t('home.zone')}</p>
      <Facts rows={[deadlines.start > Date.now() && row('start'), ...main.map(row)]} />
      {!isOver && (
        <Details summary={t('home.moreDates')}>
          <Facts rows={OTHER_DEADLINES.map(row)} />
        </Details>
      )}
    </section>
  );
}

function Home({ election }: Props): JSX.Element {
  const { name, phase, fingerprint, servers } = election;
  return (
    <Screen title={name || t('home.unnamed')}>
      <div role="status">
        <Notice tone={TONES[phase]} title={kit(`phase.${phase}`)}>
          <p>{standing(election)}</p>
        </Notice>
      </div>
      <Actions election={election} />
      <div class="columns">
        {election.contests.length > 0 && <Turnout election={election} />}
        {election.awaited.length > 0 && <Awaited awaited={election.awaited} />}
        <Dates election={election} />
        <section>
          <h2>{t('home.trust')}</h2>
          <p>{t('home.trustText')}</p>
          {servers.length > 0 && (
            <p>{t('home.servers', { names: listOf(servers.map((server) => server.name)) })}</p>
          )}
          {fingerprint && (
            <div class="card">
              <h3>{kit('fingerprint')}</h3>
              <p>
                <Id>{fingerprint}</Id>
              </p>
              <p class="quiet">{kit('fingerprint.hint')}</p>
            </div>
          )}
          <a href={pageLink('/witness')}>{t('checkYourself')}</a>
        </section>
      </div>
    </Screen>
  );
}

mountPublic(Home);
