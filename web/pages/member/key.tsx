// What a member can do with the key itself.

import type { JSX } from 'preact';
import { Details, Id, Notice } from '../kit/content';
import { Button } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { useSettled } from '../kit/settled';
import { forget, leave, type Membership } from './keyring';
import type { View } from './model';
import { t } from './texts';

interface KeyProps {
  membership: Membership;
  go: (task: 'sheet' | 'forget') => void;
}

export function KeyLinks({ membership, go }: KeyProps): JSX.Element {
  const { secret, holder, key } = membership;
  return (
    <Details summary={t('key.title')}>
      {secret && holder && <p>{t('key.here', { holder })}</p>}
      <p>
        <span class="hint">{t('key.public')}</span>
        <Id>{key}</Id>
      </p>
      <ul class="links">
        {secret && (
          <li>
            <Button kind="link" onClick={() => go('sheet')}>
              {t('key.sheet')}
            </Button>
          </li>
        )}
        <li>
          <Button kind="link" onClick={leave}>
            {t('key.other')}
          </Button>
        </li>
        <li>
          <Button kind="link" onClick={() => go('forget')}>
            {t('key.forget')}
          </Button>
        </li>
      </ul>
    </Details>
  );
}

interface ForgetProps {
  membership: Membership;
  view?: View;
  onBack: () => void;
}

export function Forget({ membership, view, onBack }: ForgetProps): JSX.Element {
  const { run, busy } = useAction();
  const settled = useSettled();
  const isOver = !membership.secret || (view?.overview.phase === 'closed' && view.part?.answered);
  return (
    <Screen title={t('forget.title')} caption={membership.election} onBack={onBack}>
      {isOver ? (
        <p>{t('forget.over')}</p>
      ) : (
        <Notice tone="warning">
          <p>{t('forget.warning')}</p>
        </Notice>
      )}
      <div class="actions">
        <Button kind="danger" busy={busy || !settled} onClick={() => run(() => forget(membership))}>
          {t('forget.button')}
        </Button>
      </div>
    </Screen>
  );
}
