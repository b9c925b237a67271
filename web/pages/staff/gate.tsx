// Signing in with a link, and out again.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Trouble, Waiting } from '../kit/content';
import { Button, Choice, Field, Form } from '../kit/controls';
import { useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { kit } from '../kit/texts';
import { Election } from '../voter/election';
import { loadDesk, type Module } from './desk';
import type { Pass } from './pass';
import { t } from './texts';

export interface GateProps<T> {
  pass: Pass;
  title: string;
  lead: string;
  open: (election: Election<Module>, link: string) => Promise<T>;
  children: (opened: T) => JSX.Element;
}

/** Shows its children once the link has been accepted. */
export function Gate<T>({ pass, title, lead, open, children }: GateProps<T>): JSX.Element {
  const [link, setLink] = useState(pass.link);
  const [typed, setTyped] = useState('');
  const { value, problem } = useLoad(async () => {
    if (!link) return undefined;
    if (!pass.fingerprint) throw new Problem('BadLink');
    return open(await Election.openWith(loadDesk, pass.fingerprint), link);
  }, [link]);
  const signIn = (): void => {
    pass.take(typed);
    setTyped('');
    setLink(pass.link);
  };
  if (value) return children(value);
  if (problem) return <Refused pass={pass} title={title} problem={problem} />;
  return (
    <Screen title={title}>
      {link ? (
        <Waiting />
      ) : (
        <Form onSubmit={signIn}>
          <p>{lead}</p>
          <Field type="code" label={t('signIn.label')} value={typed} onInput={setTyped} />
          <div class="actions">
            <Button>{t('signIn.button')}</Button>
          </div>
        </Form>
      )}
    </Screen>
  );
}

const FINAL = ['BadLink', 'OtherElection', 'TellerRevoked', 'NoPaper', 'NotStaff'];

export function Refused(props: { pass: Pass; title: string; problem: Problem }): JSX.Element {
  const { pass, title, problem } = props;
  return (
    <Screen title={title} step="refused">
      <Trouble problem={problem} area={pass.role} />
      <div class="actions">
        {!FINAL.includes(problem.error) && (
          <Button onClick={() => location.reload()}>{kit('tryAgain')}</Button>
        )}
        <Button kind="secondary" onClick={() => pass.signOut()}>
          {t('signIn.other')}
        </Button>
      </div>
    </Screen>
  );
}

export function Device({ pass }: { pass: Pass }): JSX.Element {
  const [{ problem }, setOutcome] = useState<{ problem?: Problem }>({});
  const keep = (wanted: boolean): void =>
    setOutcome(pass.keep(wanted) ? {} : { problem: new Problem('NoStorage') });
  return (
    <>
      <Trouble problem={problem} />
      <Choice
        label={t('device.keep')}
        hint={t('device.keepHint')}
        checked={pass.isKept}
        onChange={keep}
      />
      <div class="actions">
        <Button kind="secondary" onClick={() => pass.signOut()}>
          {t('device.signOut')}
        </Button>
      </div>
    </>
  );
}
