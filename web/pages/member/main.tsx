// A candidate's or an observer's whole part, with the key kept in this browser.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Trouble } from '../kit/content';
import { Button } from '../kit/controls';
import { mount, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Invited, Paste } from './join';
import { choose, isReadable, memberships, useChosen } from './keyring';
import { Restore } from './restore';
import { t } from './texts';
import { Visit } from './visit';
import './member.css';

function Start({ go }: { go: (way: 'paste' | 'restore') => void }): JSX.Element {
  const held = memberships();
  return (
    <Screen title={t('start.title')}>
      <p class="lead">{t('start.lead')}</p>
      {held.length > 0 && (
        <>
          <h2>{t('start.held')}</h2>
          <div class="actions">
            {held.map(({ key, holder, election }) => (
              <Button key={key} onClick={() => choose(key)}>
                {holder ? t('start.continue', { holder, election }) : t('start.restored')}
              </Button>
            ))}
          </div>
          <h2>{t('start.other')}</h2>
        </>
      )}
      <div class="actions">
        <Button kind={held.length > 0 ? 'secondary' : 'primary'} onClick={() => go('paste')}>
          {t('start.join')}
        </Button>
        <Button kind="secondary" onClick={() => go('restore')}>
          {t('start.restore')}
        </Button>
      </div>
    </Screen>
  );
}

function Member(): JSX.Element {
  const chosen = useChosen();
  const linked = location.hash.toLowerCase().includes('electt-invitation');
  const [invitation, setInvitation] = useState(linked ? location.hash : undefined);
  const [way, setWay] = useState<'paste' | 'restore'>();
  const back = (): void => setWay(undefined);
  if (invitation) return <Invited text={invitation} onDone={() => setInvitation(undefined)} />;
  if (chosen && isReadable(chosen)) return <Visit key={chosen.key} membership={chosen} />;
  if (chosen) {
    return (
      <Screen title={t('start.title')}>
        <Trouble problem={new Problem('Newer')} area="member" />
      </Screen>
    );
  }
  if (way === 'paste') return <Paste onFound={setInvitation} onBack={back} />;
  return way === 'restore' ? <Restore onBack={back} /> : <Start go={setWay} />;
}

mount(Member, { links: 'few' });
