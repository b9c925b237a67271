// From an invitation to a key. Opening its link changes nothing, since mail scanners do that too.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Progress } from '../follow/parts';
import { useNews } from '../follow/remote';
import { Trouble } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { useAction, useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { kit } from '../kit/texts';
import { add, choose, leave, memberships } from './keyring';
import type { Invitation, View } from './model';
import { slip, Warnings } from './parts';
import { remote } from './remote';
import { t } from './texts';

export function Paste(props: { onFound: (text: string) => void; onBack: () => void }): JSX.Element {
  const [text, setText] = useState('');
  const { run, busy, problem } = useAction();
  const read = async (): Promise<void> =>
    props.onFound((await remote.call('readInvitation', text)).text);
  return (
    <Screen title={t('paste.title')} onBack={props.onBack}>
      <Form onSubmit={() => run(read)}>
        <Field
          type="code"
          rows={6}
          label={t('paste.label')}
          hint={t('paste.hint')}
          error={slip(problem)}
          value={text}
          onInput={setText}
        />
        <div class="actions">
          <Button busy={busy}>{kit('continue')}</Button>
        </div>
      </Form>
    </Screen>
  );
}

function obstacle({ ticket, overview }: View): Problem | undefined {
  if (!ticket) return new Problem('NotInvited');
  if (!ticket.unused) return new Problem('InvitationUsed');
  return overview.phase === 'setup' ? undefined : new Problem('TooLateToJoin');
}

async function follow(text: string): Promise<Invitation> {
  const invitation = await remote.call('readInvitation', text);
  const wanted = { log: invitation.log, fingerprint: null, added: [] };
  await remote.call('follow', wanted, undefined, invitation.text);
  return invitation;
}

export function Invited({ text, onDone }: { text: string; onDone: () => void }): JSX.Element {
  const { value: invitation, problem: unreadable } = useLoad(() => follow(text), [text]);
  const { value: news, problem: crash } = useNews(remote);
  const making = useAction();
  const view = news?.current ? news.view : undefined;
  const held = memberships().find(
    ({ ticket, key }) =>
      (ticket && ticket === invitation?.ticket) || key === view?.ticket?.accepted,
  );
  useEffect(() => {
    if (!held) return;
    choose(held.key);
    onDone();
  }, [held?.key]);

  const problem = unreadable ?? crash ?? (view && !held ? obstacle(view) : undefined);
  if (problem || !view || !invitation || held) {
    return (
      <Screen title={t('invited.opening')} onBack={leave}>
        <Trouble problem={problem} area="member" />
        <Warnings news={news} />
        {!problem && <Progress news={news} />}
      </Screen>
    );
  }
  const make = async (): Promise<void> => {
    const [key, secret] = await remote.call('newKey', invitation.log);
    const { handle: holder, ticket } = invitation;
    const names = { holder, election: view.overview.name };
    add({ ...secret, ...names, key, ticket, invitation: invitation.text, sheetKept: false });
    onDone();
  };
  return (
    <Screen title={t('invited.title')} caption={view.overview.name}>
      <Warnings news={news} />
      <p class="lead">{t('invited.lead')}</p>
      <p>{t('invited.for', { handle: invitation.handle })}</p>
      <h2>{t('invited.steps')}</h2>
      <ol>
        <li>{t('invited.step.sheet')}</li>
        <li>{t('invited.step.approve')}</li>
        <li>{t('invited.step.certify')}</li>
      </ol>
      <p>{t('invited.device')}</p>
      <Trouble problem={making.problem} area="member" />
      <div class="actions">
        <Button busy={making.busy} onClick={() => making.run(make)}>
          {t('invited.accept')}
        </Button>
      </div>
    </Screen>
  );
}
