// Before voting opens, and after it.

import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { t } from '../ballot';
import type { Phase } from '../kit/api';
import { when } from '../kit/content';
import { pageLink } from '../kit/hooks';
import { lookUp } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Fingerprint } from '../voter/entrance';
import type { Visit } from '../voter/visit';

const LOOK_MS = 4000;

export function isEarly(phase: Phase): boolean {
  return ['setup', 'approval', 'ready'].includes(phase);
}

function NotOpen({ visit }: { visit: Visit }): JSX.Element {
  const { election, overview, places } = visit;
  useEffect(() => {
    const look = async (): Promise<void> => {
      if (!document.hidden && (await election.overview()).phase !== overview.phase) {
        location.reload();
      }
    };
    const timer = setInterval(() => void look().catch(() => undefined), LOOK_MS);
    return () => clearInterval(timer);
  }, []);
  const start = overview.deadlines?.start ?? 0;
  return (
    <Screen title={t('early.title')} caption={election.charter.name}>
      <p class="lead">
        {start > overview.time ? t('early.opens', { time: when(start) }) : t('early.approval')}
      </p>
      {places.length > 0 && <p>{t('early.registered')}</p>}
      <p>{t('early.wait')}</p>
      <Fingerprint visit={visit} />
    </Screen>
  );
}

export function Shut({ visit }: { visit: Visit }): JSX.Element {
  const { election, overview, places } = visit;
  if (isEarly(overview.phase)) return <NotOpen visit={visit} />;
  const voted = places.some((place) => place.vote);
  return (
    <Screen title={t(overview.ending ? 'ended' : 'closed.title')} caption={election.charter.name}>
      <p class="lead">
        {overview.ending ? lookUp('kit', `ending.${overview.ending}`) : t('closed.about')}
      </p>
      <p>{t(voted ? 'closed.voted' : 'closed.track')}</p>
      <div class="actions">
        <a class="button" href={pageLink('/results')}>
          {kit('nav.results')}
        </a>
        <a class="button secondary" href={pageLink('/track')}>
          {kit('nav.track')}
        </a>
      </div>
    </Screen>
  );
}
