// One candidate or observer: their invitation, and what to do if they lose it or stay silent.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Tag, Waiting } from '../../kit/content';
import { Button, CopyButton, Field } from '../../kit/controls';
import { Screen } from '../../kit/layout';
import { Qr } from '../../kit/qr';
import type { Attendee } from '../api';
import { Confirm } from '../parts';
import { t } from '../texts';
import { statusOf } from './people';
import type { View } from './view';

type PersonProps = View & { handle: string };

function find({ state, handle }: PersonProps): Attendee | undefined {
  return state.live.standing?.people.find((person) => person.handle === handle);
}

export function PersonScreen(props: PersonProps): JSX.Element {
  const { state, handle, open } = props;
  const { standing, invitations } = state.live;
  const person = find(props);
  const name = person?.name ?? '';
  const [tone, status] = person && standing ? statusOf(person, standing) : [];
  const isInvited = person?.stage === 'invited' || person?.stage === 'uninvited';
  const link = invitations?.find((open) => open.handle === handle)?.link;
  const help = (
    <div class="stack">
      <Button kind="link" onClick={() => open({ at: 'renew', handle })}>
        {t('renew.open')}
      </Button>
      {(isInvited || person?.awaited) && (
        <Button kind="link" onClick={() => open({ at: 'drop', handle })}>
          {t('drop.open')}
        </Button>
      )}
    </div>
  );
  return (
    <Screen
      title={name}
      caption={t(isInvited ? 'person.invitation' : 'person.options')}
      onBack={() => open()}
    >
      <p role="status">
        <Tag tone={tone}>{status ?? ''}</Tag>
      </p>
      {isInvited && !link && <Waiting />}
      {isInvited && link && (
        <>
          <p>{t('person.about', { name })}</p>
          <Qr text={link} label={t('person.invitation.of', { name })} />
          <Field
            label={t('person.link')}
            type="code"
            value={link}
            onInput={() => {}}
            more={{ readOnly: true }}
          />
          <div class="actions">
            <CopyButton text={link}>{t('person.copy')}</CopyButton>
          </div>
        </>
      )}
      {isInvited ? <Details summary={t('person.trouble')}>{help}</Details> : help}
    </Screen>
  );
}

export function Drop(props: PersonProps): JSX.Element {
  const { handle, give, open } = props;
  const [name] = useState(find(props)?.name ?? '');
  return (
    <Confirm
      title={t('drop.title', { name })}
      button={t('drop.button')}
      advice={t('drop.advice')}
      danger
      onConfirm={() => give({ order: 'drop', handle })}
      onBack={() => open()}
    >
      <p>{t(handle.startsWith('observer-') ? 'drop.observer' : 'drop.candidate')}</p>
    </Confirm>
  );
}

export function Renew(props: PersonProps): JSX.Element {
  const { handle, give, open } = props;
  // What is cancelled is the key that was there when the question was asked.
  const [person] = useState(find(props));
  const entity = person?.entity;
  return (
    <Confirm
      title={t('renew.title', { name: person?.name ?? '' })}
      button={t('renew.button')}
      danger
      onConfirm={() => (entity ? give({ order: 'renew', handle, entity }) : Promise.resolve())}
      onBack={() => open()}
    >
      <p>{t(person?.stage === 'admitted' ? 'renew.admitted' : 'renew.invited')}</p>
    </Confirm>
  );
}
