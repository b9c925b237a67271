// Sending invitations, voting codes and reminders by mail.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Name, Notice, Trouble, Waiting } from '../../kit/content';
import { Button, Choice, Field, Form, Group } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { listOf } from '../../kit/i18n';
import { Screen } from '../../kit/layout';
import { order, type Letters } from '../api';
import { English, Failure } from '../parts';
import { t } from '../texts';
import { MailSettings } from './mail-settings';
import { matching, nameOf, useSlips } from './slips';
import type { View } from './view';

type Kind = Letters['kind'];

/** What the command printed. */
interface Sent {
  sent?: number;
  already_sent?: number;
  mailed?: string[];
  failures?: { id: string; address: string | null; message: string }[];
}

const MAX_LISTED = 8;

/** Kept only while the page is open. */
let password = '';

function kinds({ state }: View): Kind[] {
  const phase = state.live.standing?.phase ?? 'setup';
  if (phase === 'setup') return ['invitations', 'awaited', 'test'];
  if (phase === 'voting') return ['codes', 'reminder', 'resend', 'test'];
  return phase === 'ready' ? ['codes', 'resend', 'test'] : ['awaited', 'test'];
}

function Recipient(props: {
  id: string;
  error?: string;
  onChange: (id: string) => void;
}): JSX.Element {
  const { value, problem } = useSlips();
  const [sought, seek] = useState('');
  if (!value) return problem ? <Trouble problem={problem} area="host" /> : <Waiting />;
  const find = (text: string): void => {
    seek(text);
    props.onChange('');
  };
  return (
    <>
      {value.length > MAX_LISTED && <Field label={t('find')} value={sought} onInput={find} />}
      <Group legend={t('mail.voter')} error={props.error}>
        {matching(value, sought)
          .slice(0, MAX_LISTED)
          .map((slip) => (
            <Choice
              key={slip.id}
              name="voter"
              label={<Name>{nameOf(slip)}</Name>}
              hint={<Name>{slip.email ?? t('mail.noAddress')}</Name>}
              checked={props.id === slip.id}
              onChange={() => props.onChange(slip.id)}
            />
          ))}
      </Group>
    </>
  );
}

function Report({ sent, kind }: { sent: Sent; kind: Kind }): JSX.Element {
  const [count, failures] = [sent.sent ?? sent.mailed?.length ?? 0, sent.failures ?? []];
  const refused = failures.filter(({ address }) => address !== null);
  const unaddressed = failures.length - refused.length;
  return (
    <Notice tone={failures.length > 0 ? 'warning' : 'success'} title={t('mail.sent', { count })}>
      {Boolean(sent.already_sent) && <p>{t('mail.before', { count: sent.already_sent ?? 0 })}</p>}
      {(kind === 'invitations' || kind === 'awaited') && <p>{t('mail.holders')}</p>}
      {unaddressed > 0 && <p>{t('mail.unaddressed', { count: unaddressed })}</p>}
      {refused.length > 0 && (
        <p>
          {t('mail.refused', { addresses: listOf(refused.map(({ address }) => address ?? '')) })}
        </p>
      )}
      {[...new Set(refused.map(({ message }) => message))].slice(0, MAX_LISTED).map((message) => (
        <English key={message}>{message}</English>
      ))}
    </Notice>
  );
}

export function MailScreen(view: View): JSX.Element {
  const { mail, live } = view.state;
  const offered = kinds(view);
  const [isEditing, edit] = useState(false);
  const [form, setForm] = useState({ kind: offered[0], to: '', id: '', password, tried: false });
  const [sent, setSent] = useState<Sent>();
  const action = useAction();
  if (!mail || isEditing) {
    const done = (): void => edit(false);
    return <MailSettings {...view} onDone={done} onBack={mail ? done : () => view.open()} />;
  }

  const set = (change: Partial<typeof form>): void => {
    setForm({ ...form, ...change });
    setSent(undefined);
  };
  const kind = offered.find((own) => own === form.kind) ?? offered[0] ?? 'test';
  const [id, to] = [form.id, form.to.trim()];
  const gaps = { id: kind === 'resend' && !id, to: kind === 'test' && !to };
  async function send(): Promise<void> {
    set({ tried: true });
    if (gaps.id || gaps.to) return;
    password = form.password;
    const letters: Letters =
      kind === 'test' ? { kind, to } : kind === 'resend' ? { kind, id, to: to || null } : { kind };
    setSent(await order<Sent>({ order: 'mail', letters, password }));
  }
  const isBusy = action.busy || live.mailing;
  return (
    <Screen title={t('mail.title')} caption={view.started.name} onBack={() => view.open()}>
      <Form onSubmit={() => action.run(send)}>
        <Group legend={t('mail.what')}>
          {offered.map((own) => (
            <Choice
              key={own}
              name="letters"
              label={t(`letters.${own}`)}
              hint={t(`letters.${own}.hint`)}
              checked={kind === own}
              onChange={() => set({ kind: own, to: '', tried: false })}
            />
          ))}
        </Group>
        {kind === 'resend' && (
          <Recipient
            id={id}
            error={form.tried && gaps.id ? t('gap.voter') : undefined}
            onChange={(id) => set({ id })}
          />
        )}
        {(kind === 'resend' || kind === 'test') && (
          <Field
            label={t(kind === 'test' ? 'mail.to' : 'mail.elsewhere')}
            hint={kind === 'test' ? undefined : t('mail.elsewhere.hint')}
            error={form.tried && gaps.to ? t('gap.empty') : undefined}
            type="email"
            value={form.to}
            onInput={(to) => set({ to })}
          />
        )}
        {mail.user && (
          <Field
            label={t('mail.password', { user: mail.user })}
            hint={t('mail.password.hint')}
            type="password"
            value={form.password}
            onInput={(password) => set({ password })}
          />
        )}
        {isBusy && !sent && (
          <Waiting>{t('mail.sending', { count: mail.per_minute ?? 60 })}</Waiting>
        )}
        <Failure title={t('mail.failed')} advice={t('mail.advice')} cause={action.problem} />
        <div role="status">{sent && <Report sent={sent} kind={kind} />}</div>
        <div class="actions">
          <Button busy={isBusy}>{t('mail.send')}</Button>
          <Button kind="link" onClick={() => edit(true)}>
            {t('mail.settings')}
          </Button>
        </div>
      </Form>
    </Screen>
  );
}
