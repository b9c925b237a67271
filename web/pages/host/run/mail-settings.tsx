// The mail server that letters go through.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details } from '../../kit/content';
import { Button, Choice, Field, Form, Group } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { Screen } from '../../kit/layout';
import type { Mail } from '../api';
import { Failure, NumberField } from '../parts';
import { t } from '../texts';
import type { View } from './view';

const USUAL: Mail = {
  from: '',
  host: '',
  port: null,
  security: 'starttls',
  user: '',
  per_minute: null,
};

export function MailSettings(
  props: View & { onDone: () => void; onBack: () => void },
): JSX.Element {
  const [mail, setMail] = useState(props.state.mail ?? USUAL);
  const [tried, setTried] = useState(false);
  const action = useAction();
  const set = (change: Partial<Mail>): void => setMail({ ...mail, ...change });
  const gap = (text: string): string | undefined =>
    tried && !text.trim() ? t('gap.empty') : undefined;
  async function save(): Promise<void> {
    setTried(true);
    if (!mail.from.trim() || !mail.host.trim()) return;
    await props.give({ order: 'mail-settings', mail });
    props.onDone();
  }
  return (
    <Screen title={t('smtp.title')} onBack={props.onBack}>
      <p>{t('smtp.about')}</p>
      <Form onSubmit={() => action.run(save)}>
        <Field
          label={t('smtp.from')}
          type="email"
          error={gap(mail.from)}
          value={mail.from}
          onInput={(from) => set({ from })}
        />
        <Field
          label={t('smtp.host')}
          hint={t('smtp.host.hint')}
          type="code"
          error={gap(mail.host)}
          value={mail.host}
          onInput={(host) => set({ host })}
        />
        <Field
          label={t('smtp.user')}
          hint={t('smtp.user.hint')}
          type="code"
          value={mail.user}
          onInput={(user) => set({ user })}
        />
        <Details summary={t('more')}>
          <Group legend={t('smtp.security')}>
            {(['starttls', 'tls', 'none'] as const).map((security) => (
              <Choice
                key={security}
                name="security"
                label={t(`smtp.${security}`)}
                hint={t(`smtp.${security}.hint`)}
                checked={mail.security === security}
                onChange={() => set({ security })}
              />
            ))}
          </Group>
          <NumberField
            label={t('smtp.port')}
            value={mail.port}
            most={65_535}
            onInput={(port) => set({ port })}
          />
          <NumberField
            label={t('smtp.rate')}
            hint={t('smtp.rate.hint')}
            value={mail.per_minute}
            most={1_000_000}
            onInput={(per_minute) => set({ per_minute })}
          />
        </Details>
        <Failure title={t('smtp.failed')} advice={t('smtp.advice')} cause={action.problem} />
        <div class="actions">
          <Button busy={action.busy}>{t('smtp.save')}</Button>
        </div>
      </Form>
    </Screen>
  );
}
