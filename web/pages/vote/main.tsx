import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../ballot';
import { mount, Screen } from '../kit/layout';
import { Entrance } from '../voter/entrance';
import { Shut } from './shut';
import { Voting } from './voting';

function Page(): JSX.Element {
  const [left, setLeft] = useState<'finished' | 'forgotten'>();
  if (left) {
    return (
      <Screen title={t(`${left}.title`)}>
        <p class="lead">{t(`${left}.about`)}</p>
        <p>{t('finished.history')}</p>
      </Screen>
    );
  }
  return (
    <Entrance
      title={t('cannotStart')}
      instead={(visit) => (visit.overview.phase === 'voting' ? undefined : <Shut visit={visit} />)}
    >
      {(visit) => <Voting visit={visit} onLeave={setLeft} />}
    </Entrance>
  );
}

mount(Page, { links: 'few' });
