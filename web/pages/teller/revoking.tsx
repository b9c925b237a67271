// Taking back a vote that was entered wrongly.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Notice } from '../kit/content';
import { Screen } from '../kit/layout';
import { Final } from '../staff/final';
import { t } from '../staff/texts';
import type { Sheet } from './counter';
import { Leave, Prompt, Stop, useDesk } from './parts';

export function Revoking(): JSX.Element {
  const { counter, run, busy, finish } = useDesk();
  const [found, setFound] = useState<{ sheet: Sheet; send: () => Promise<unknown> }>();
  const scan = async (typed: string): Promise<void> =>
    setFound({ sheet: await counter.scan(typed), send: counter.revocation() });
  if (!found) {
    return (
      <Screen title={t('next.revoke')}>
        <Stop />
        <Prompt label={t('revoke.label')} hint={t('revoke.hint')} scans onEnter={scan}>
          <Leave />
        </Prompt>
      </Screen>
    );
  }
  const revoke = async (): Promise<void> => {
    await found.send();
    finish({ kind: 'revoked' });
  };
  return (
    <Screen title={t('revoke.title')} caption={found.sheet.contest.name}>
      <Stop />
      <Notice tone="warning" title={t('revoke.final')}>
        <p>{t('revoke.warning')}</p>
      </Notice>
      <Final label={t('revoke.confirm')} busy={busy} onConfirm={() => run(revoke)}>
        <Leave />
      </Final>
    </Screen>
  );
}
