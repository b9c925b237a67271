// Confirming or revoking a vote. Only the first answer counts, so each is asked twice.

import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { t } from '../ballot';
import { Notice, Trouble, Waiting } from '../kit/content';
import { Button } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { useSettled } from '../kit/settled';
import { kit } from '../kit/texts';

export interface ConfirmProps {
  confirmed?: boolean;
  /** Missing where this device does not hold the vote's key. */
  answer?: (confirm: boolean) => Promise<void>;
}

export function Confirm({ confirmed, answer }: ConfirmProps): JSX.Element {
  const [asked, setAsked] = useState<'confirm' | 'revoke'>();
  const [action, settled] = [useAction(), useSettled(asked)];
  const [whole, begun] = [useRef<HTMLDivElement>(null), useRef(false)];
  useLayoutEffect(() => {
    if (begun.current) whole.current?.focus();
    begun.current ||= asked !== undefined;
  }, [asked, confirmed]);

  let content: JSX.Element;
  if (confirmed !== undefined) {
    content = (
      <Notice tone={confirmed ? 'success' : 'warning'}>
        <p>{t(confirmed ? 'confirm.confirmed' : 'confirm.revoked')}</p>
      </Notice>
    );
  } else if (asked && answer) {
    content = (
      <Notice tone="warning" title={t(`${asked}.question`)}>
        <p>{t(`${asked}.warning`)}</p>
        <Trouble problem={action.problem} area="vote" />
        {action.busy && <Waiting>{t('confirm.sending')}</Waiting>}
        <div class="actions">
          <Button
            kind={asked === 'revoke' ? 'danger' : 'primary'}
            busy={action.busy || !settled}
            onClick={() => action.run(() => answer(asked === 'confirm'))}
          >
            {t(`${asked}.yes`)}
          </Button>
          <Button kind="secondary" busy={action.busy} onClick={() => setAsked(undefined)}>
            {kit('cancel')}
          </Button>
        </div>
      </Notice>
    );
  } else {
    content = (
      <Notice tone="warning" title={t('confirm.needed')}>
        <p>{t(answer ? 'confirm.how' : 'confirm.elsewhere')}</p>
        {answer && (
          <div class="actions">
            <Button onClick={() => setAsked('confirm')}>{t('confirm.button')}</Button>
            <Button kind="secondary" onClick={() => setAsked('revoke')}>
              {t('revoke.button')}
            </Button>
          </div>
        )}
      </Notice>
    );
  }
  return (
    <div ref={whole} tabIndex={-1} class="confirm">
      {content}
    </div>
  );
}
