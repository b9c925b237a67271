// Inviting other people's servers, and taking their replies.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Name, Tag, Waiting } from '../../kit/content';
import { Button, CopyButton, Field, Form } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { Failure } from '../parts';
import { t } from '../texts';
import { AnewButton, Main } from './frame';
import type { View } from './view';

export function OperatorList({ state, started, give }: View): JSX.Element {
  const [replies, setReplies] = useState('');
  const action = useAction();
  const { invitations } = state.live;
  const admit = (): void =>
    action.run(() => give({ order: 'admit', replies }).then(() => setReplies('')));
  return (
    <>
      {!invitations && <Waiting />}
      <ul class="rows" hidden={!invitations}>
        {started.operators.map(({ id, name }) => {
          const open = invitations?.find(({ handle }) => handle === `server-${id}`);
          const command = `electt join ${open?.invitation} --host YOUR-SERVER-NAME`;
          return (
            <li key={id}>
              <div>
                <strong>
                  <Name>{name}</Name>
                </strong>{' '}
                <Tag tone={open ? 'warning' : 'success'}>
                  {t(open ? 'operator.awaited' : 'operator.admitted')}
                </Tag>
              </div>
              {open && (
                <div class="whole">
                  <Field
                    label={t('operator.command', { name })}
                    type="code"
                    rows={3}
                    value={command}
                    onInput={() => {}}
                    more={{ readOnly: true }}
                  />
                  <CopyButton text={command}>{t('operator.copy')}</CopyButton>
                </div>
              )}
            </li>
          );
        })}
      </ul>
      <Form onSubmit={admit}>
        <Field
          label={t('replies')}
          hint={t('replies.hint')}
          type="code"
          rows={4}
          value={replies}
          onInput={setReplies}
        />
        <Failure title={t('replies.failed')} advice={t('replies.advice')} cause={action.problem} />
        {action.busy && <Waiting>{t('replies.reaching')}</Waiting>}
        <div class="actions">
          <Button busy={action.busy}>{t('replies.admit')}</Button>
        </div>
      </Form>
    </>
  );
}

export function SetUpLinks(view: View): JSX.Element {
  return (
    <div class="actions">
      <Button kind="link" onClick={() => view.open({ at: 'edit' })}>
        {t('people.edit')}
      </Button>
      <AnewButton {...view} />
    </div>
  );
}

export function Operators(view: View): JSX.Element {
  return (
    <Main view={view} title={t('operators.title')}>
      <p>{t('operators.about')}</p>
      <div class="actions">
        <Button kind="secondary" onClick={() => view.open({ at: 'mail' })}>
          {t('people.mail')}
        </Button>
      </div>
      <OperatorList {...view} />
      <SetUpLinks {...view} />
    </Main>
  );
}
