// The two orders that cannot be undone.

import type { JSX } from 'preact';
import { Notice, Trouble, when } from '../kit/content';
import { Button } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Final } from '../staff/final';
import type { Status, Teller } from './office';
import { t } from './texts';

export interface ConfirmProps {
  status: Status;
  order: () => Promise<void>;
  onCancel: () => void;
}

function Confirm({ label, order, onCancel }: ConfirmProps & { label: string }): JSX.Element {
  const { run, busy, problem } = useAction();
  return (
    <>
      <Trouble problem={problem} area="station" />
      <Final label={label} busy={busy} onConfirm={() => run(order)}>
        <Button kind="secondary" busy={busy} onClick={onCancel}>
          {kit('cancel')}
        </Button>
      </Final>
    </>
  );
}

export function Revoking(props: ConfirmProps & { teller: Teller }): JSX.Element {
  return (
    <Screen title={t('revoke.title', { name: props.teller.name })} caption={props.status.name}>
      <p>{t('revoke.warning')}</p>
      {!props.status.linked && (
        <Notice tone="warning">
          <p>{t('revoke.offline')}</p>
        </Notice>
      )}
      <Confirm {...props} label={t('revoke.confirm')} />
    </Screen>
  );
}

export function Closing(props: ConfirmProps): JSX.Element {
  const { name, clock, closes } = props.status;
  return (
    <Screen title={t('close.title')} caption={name}>
      {clock < closes && (
        <Notice tone="danger" title={t('close.early')}>
          <p>{t('close.earlyBody', { closes: when(closes), clock: when(clock) })}</p>
        </Notice>
      )}
      <p>{t('close.warning')}</p>
      <Confirm {...props} label={t('close.confirm')} />
    </Screen>
  );
}
