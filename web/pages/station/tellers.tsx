// The station's tellers, and a new one's link.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Name, Notice, Tag, Trouble, Waiting } from '../kit/content';
import { Button, CopyButton, Field, Form } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { Qr } from '../kit/qr';
import { isClosed, type Added, type Office, type Status, type Teller } from './office';
import { t } from './texts';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export interface TellersProps {
  office: Office;
  status: Status;
  onAdded: (added: Added) => void;
  onRevoke: (teller: Teller) => void;
}

export function Tellers({ office, status, onAdded, onRevoke }: TellersProps): JSX.Element {
  const [name, setName] = useState('');
  const { run, busy, problem } = useAction();
  return (
    <>
      <h2>{t('tellers')}</h2>
      {status.tellers.length === 0 ? (
        <p>{t('tellers.none')}</p>
      ) : (
        <ul class="tellers">
          {status.tellers.map((teller) => (
            <li key={teller.id}>
              <Name>{teller.name}</Name>
              {teller.revoked && <Tag>{t('tellers.revoked')}</Tag>}
              {!teller.revoked && !isClosed(status) && (
                <Button
                  kind="link"
                  label={t('tellers.revokeName', { name: teller.name })}
                  onClick={() => onRevoke(teller)}
                >
                  {t('tellers.revoke')}
                </Button>
              )}
            </li>
          ))}
        </ul>
      )}
      {!isClosed(status) && (
        <Form onSubmit={() => run(async () => onAdded(await office.add(name.trim())))}>
          <Trouble problem={problem} area="station" />
          <Field
            label={t('tellers.name')}
            hint={t('tellers.nameHint')}
            value={name}
            onInput={setName}
            more={{ autocomplete: 'off' }}
          />
          <div class="actions">
            <Button busy={busy}>{t('tellers.add')}</Button>
          </div>
          {busy && <Waiting>{t('tellers.adding')}</Waiting>}
        </Form>
      )}
    </>
  );
}

export function TellerLink({ added, onDone }: { added: Added; onDone: () => void }): JSX.Element {
  return (
    <Screen title={t('added.title', { name: added.name })}>
      {!added.isNew && (
        <Notice tone="warning">
          <p>{t('added.again')}</p>
        </Notice>
      )}
      <p>{t('added.lead')}</p>
      <Qr text={added.link} label={t('added.qr')} />
      <p>
        <code class="secret" dir="ltr" translate={false}>
          {added.link}
        </code>
      </p>
      {LOOPBACK.test(location.hostname) && (
        <Notice>
          <p>{t('added.local')}</p>
        </Notice>
      )}
      <div class="actions">
        <Button onClick={onDone}>{t('added.done')}</Button>
        <CopyButton text={added.link}>{t('added.copy')}</CopyButton>
      </div>
    </Screen>
  );
}
