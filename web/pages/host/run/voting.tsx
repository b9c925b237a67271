// While voting is open: handing out the codes, the turnout, and closing.

import type { JSX } from 'preact';
import { Meter, Name, when } from '../../kit/content';
import { Button } from '../../kit/controls';
import { kit } from '../../kit/texts';
import type { Standing } from '../api';
import { Confirm } from '../parts';
import { t } from '../texts';
import { AnewButton, Main, Where, type MainProps } from './frame';
import type { View } from './view';

export function Turnout({ standing }: { standing: Standing }): JSX.Element {
  return (
    <ul class="rows">
      {standing.contests.map(({ name, voters, voted }, at) => (
        <li key={at}>
          <div>
            <strong>
              <Name>{name}</Name>
            </strong>
            <Meter part={voted} whole={voters} />
            {t('turnout', { count: voted, voters })}
          </div>
        </li>
      ))}
    </ul>
  );
}

export function Voting(props: MainProps): JSX.Element {
  const { standing, started, open } = props;
  const isOpen = standing.phase === 'voting';
  const isClub = started.way === 'club';
  return (
    <Main view={props} title={kit(`phase.${standing.phase}`)}>
      <p class="lead">{t('voting.about')}</p>
      <div class="actions">
        <Button onClick={() => open({ at: 'slips' })}>{t('voting.slips')}</Button>
        <Button kind="secondary" onClick={() => open({ at: 'mail' })}>
          {t('voting.mail')}
        </Button>
        <Button kind="link" onClick={() => open({ at: 'merge' })}>
          {t('voting.merge')}
        </Button>
      </div>
      {started.address !== null && <p>{t('voting.stayOn')}</p>}
      <h2>{t('voting.turnout')}</h2>
      <Turnout standing={standing} />
      <Where
        standing={standing}
        rows={[
          !isOpen && [kit('deadline.start'), when(standing.deadlines.start)],
          [kit('deadline.end'), when(standing.deadlines.end)],
        ]}
      />
      {!isClub && <p>{t('voting.othersClose')}</p>}
      <div class="actions">
        {isClub && isOpen && (
          <Button kind="secondary" onClick={() => open({ at: 'close' })}>
            {t('close.open')}
          </Button>
        )}
        {standing.contests.every(({ voted }) => voted === 0) && <AnewButton {...props} />}
      </div>
    </Main>
  );
}

export function Close({ state, give, open }: View): JSX.Element {
  const { standing } = state.live;
  return (
    <Confirm
      title={t('close.title')}
      button={t('close.button')}
      onConfirm={() => give({ order: 'count' })}
      onBack={() => open()}
    >
      {standing && <Turnout standing={standing} />}
      <p>{t('close.about')}</p>
      <p>{t('certify.meaning')}</p>
    </Confirm>
  );
}
