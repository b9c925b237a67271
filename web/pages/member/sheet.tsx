// The recovery sheet: printing it, and showing that it was kept.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Facts, Name, Trouble, Waiting } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { download } from '../kit/device';
import { useAction, useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { secretOf, update, type Membership } from './keyring';
import type { Sheet } from './model';
import { slip } from './parts';
import { remote } from './remote';
import { t } from './texts';

interface SheetProps {
  membership: Membership;
  servers: string[];
  /** Missing while the sheet has yet to be proved. */
  onBack?: () => void;
}

function Paper({ membership, servers, lines }: SheetProps & Pick<Sheet, 'lines'>): JSX.Element {
  const links = servers.map((url) => (
    <div key={url} dir="ltr">
      <Name>{`${url}/member`}</Name>
    </div>
  ));
  return (
    <div class="card recovery">
      <ol dir="ltr" translate={false} aria-label={t('sheet.lines')}>
        {lines.map((line, at) => (
          <li key={at}>
            <code>{line}</code>
          </li>
        ))}
      </ol>
      <Facts
        rows={[
          [t('sheet.holder'), <Name>{membership.holder}</Name>],
          [t('sheet.servers'), links],
        ]}
      />
      <p>{t('sheet.warning')}</p>
    </div>
  );
}

/** Any line but the first, which holds nothing secret. */
function randomLine(lines: number): number {
  const [random = 0] = crypto.getRandomValues(new Uint32Array(1));
  return 2 + (random % (lines - 1));
}

interface LineProps {
  label: string;
  onLine: (typed: string) => Promise<void>;
}

/** A whole line must be in sight on a phone, so it wraps. Enter still sends it. */
export function LineForm({ label, onLine }: LineProps): JSX.Element {
  const [typed, setTyped] = useState('');
  const { run, busy, problem } = useAction();
  const submit = (): void =>
    run(() => onLine(typed.replace(/^\s*\d\s*\./, '')).then(() => setTyped('')));
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    submit();
  };
  return (
    <Form onSubmit={submit}>
      <Field
        type="code"
        rows={2}
        label={label}
        hint={t('line.hint')}
        error={slip(problem)}
        value={typed}
        onInput={setTyped}
        more={{ onKeyDown }}
      />
      <div class="actions">
        <Button busy={busy}>{kit('continue')}</Button>
      </div>
    </Form>
  );
}

function Prove(props: { membership: Membership; line: number; onBack: () => void }): JSX.Element {
  const { membership, line } = props;
  const prove = async (typed: string): Promise<void> => {
    await remote.call('checkLine', secretOf(membership), line, typed);
    update(membership.key, { sheetKept: true });
  };
  return (
    <Screen title={t('prove.title')} caption={membership.election} onBack={props.onBack}>
      <LineForm label={t('prove.label', { line })} onLine={prove} />
    </Screen>
  );
}

export function RecoverySheet(props: SheetProps): JSX.Element {
  const { membership, servers, onBack } = props;
  const { key, election, holder, fingerprint } = membership;
  const make = async (): Promise<Sheet> =>
    remote.call('sheet', secretOf(membership), election, holder, servers);
  const { value: sheet, problem } = useLoad(make, [key, fingerprint, servers.join()]);
  const [line, setLine] = useState<number>();
  if (line) return <Prove membership={membership} line={line} onBack={() => setLine(undefined)} />;
  return (
    <Screen title={t('sheet.title')} caption={election} onBack={onBack}>
      <p class="lead screen-only">{t('sheet.lead')}</p>
      <Trouble problem={problem} area="member" />
      {!sheet && !problem && <Waiting />}
      {sheet && (
        <>
          <Paper {...props} lines={sheet.lines} />
          <div class="actions">
            <Button kind="secondary" onClick={() => print()}>
              {kit('print')}
            </Button>
            <Button kind="secondary" onClick={() => download('recovery-sheet.txt', sheet.file)}>
              {t('sheet.save')}
            </Button>
            {!onBack && (
              <Button onClick={() => setLine(randomLine(sheet.lines.length))}>
                {t('sheet.kept')}
              </Button>
            )}
          </div>
        </>
      )}
    </Screen>
  );
}
