// A key from its recovery sheet, on a new device.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { typedFingerprint } from '../follow/fingerprint';
import { w } from '../follow/texts';
import { Details } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { add } from './keyring';
import type { Secret } from './model';
import { slip } from './parts';
import { remote } from './remote';
import { LineForm } from './sheet';
import { t } from './texts';

function keep([key, secret]: [string, Secret]): void {
  add({ ...secret, key, holder: '', election: '', sheetKept: true, unsure: true });
}

function FromFile(): JSX.Element {
  const [text, setText] = useState('');
  const { run, busy, problem } = useAction();
  return (
    <Details summary={t('restore.file')}>
      <Form onSubmit={() => run(() => remote.call('restoreFile', text).then(keep))}>
        <Field
          type="code"
          rows={6}
          label={t('restore.paste')}
          error={slip(problem)}
          value={text}
          onInput={setText}
        />
        <Button kind="secondary" busy={busy}>
          {t('restore.button')}
        </Button>
      </Form>
    </Details>
  );
}

/** Each line is checked as soon as it is typed. */
export function Restore({ onBack }: { onBack: () => void }): JSX.Element {
  const [lines, setLines] = useState<string[]>([]);
  const take = async (typed: string): Promise<void> => {
    const made = await remote.call('restoreLines', [...lines, typed]);
    if (made) keep(made);
    else setLines([...lines, typed]);
  };
  const back = (): void => (lines.length > 0 ? setLines(lines.slice(0, -1)) : onBack());
  return (
    <Screen title={t('restore.title')} onBack={back}>
      <p>{t('restore.lead')}</p>
      <p role="status" class="quiet">
        {lines.length > 0 && t('restore.good', { line: lines.length })}
      </p>
      <LineForm label={t('restore.label', { line: lines.length + 1 })} onLine={take} />
      {lines.length === 0 && <FromFile />}
    </Screen>
  );
}

interface VouchProps {
  /** The last one that was given is not this election's. */
  wrong: boolean;
  onVouched: (fingerprint: string) => void;
  onBack: () => void;
}

/** Where nothing that the member signed tells the real election from an imitation. */
export function Vouch({ wrong, onVouched, onBack }: VouchProps): JSX.Element {
  const [typed, setTyped] = useState('');
  const [malformed, setMalformed] = useState(false);
  const submit = (): void => {
    const fingerprint = typedFingerprint(typed);
    setMalformed(!fingerprint);
    if (fingerprint) onVouched(fingerprint);
  };
  return (
    <Screen title={t('vouch.title')} onBack={onBack}>
      <p>{t('vouch.lead')}</p>
      <Form onSubmit={submit}>
        <Field
          type="code"
          rows={3}
          label={kit('fingerprint')}
          hint={t('vouch.hint')}
          error={malformed ? w('malformed') : wrong ? t('problem.NotVouched') : undefined}
          value={typed}
          onInput={setTyped}
        />
        <div class="actions">
          <Button>{kit('continue')}</Button>
        </div>
      </Form>
    </Screen>
  );
}
