// Showing what a sheet was made from, for a second device to check.

import type { JSX } from 'preact';
import { t } from '../ballot';
import { Details, Tag } from '../kit/content';
import { Button, CopyButton } from '../kit/controls';
import { Screen } from '../kit/layout';
import { Qr } from '../kit/qr';
import type { Election } from '../voter/election';
import { check } from '../voter/texts';
import type { Contest } from '../voter/types';

/** A longer link does not fit in a QR code. */
const MAX_QR_CHARACTERS = 2300;

export interface Audited {
  contest: Contest;
  text: string;
}

export function Audit(props: { election: Election; audited: Audited }): JSX.Element {
  const { contest, text } = props.audited;
  const link = `${location.origin}/sheet-check#f=${props.election.charter.fingerprint}&a=${text}`;
  const fits = link.length <= MAX_QR_CHARACTERS;
  return (
    <Screen title={t('audit.title')} caption={contest.name}>
      <p>
        <Tag tone="warning">{t('notCast')}</Tag>
      </p>
      <p>{t(fits ? 'audit.scan' : 'audit.tooLong')}</p>
      <p>{check('audit.history')}</p>
      {fits && <Qr text={link} label={t('audit.qr')} />}
      <p>{t('audit.spoiled')}</p>
      <Details summary={t('audit.noCamera')}>
        <p>{t('audit.text', { page: `${location.origin}/sheet-check` })}</p>
        <code class="ticket" dir="ltr" translate={false}>
          {text}
        </code>
        <CopyButton text={link}>{t('audit.copy')}</CopyButton>
      </Details>
      <div class="actions">
        <Button onClick={() => history.back()}>{t('audit.done')}</Button>
      </div>
    </Screen>
  );
}
