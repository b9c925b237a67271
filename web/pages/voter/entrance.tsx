// The screens before a voter is known: a code, a sign-on, or neither.

import './voter.css';

import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { t } from '../ballot';
import { Details, explain, Id, Notice, Trouble, Waiting } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { useAction, useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Failure } from './failure';
import { signOn } from './identify';
import { saveSession, storedSession } from './session';
import { addCode, arrive, type Visit } from './visit';

export function Fingerprint({ visit }: { visit: Visit }): JSX.Element {
  return (
    <Details summary={t('fingerprint')}>
      <p>{kit('fingerprint.hint')}</p>
      <p>
        <Id>{visit.election.charter.fingerprint}</Id>
      </p>
    </Details>
  );
}

function Identify(props: { visit: Visit; onChange: (visit: Visit) => void }): JSX.Element {
  const { visit, onChange } = props;
  const { election, session, standing, places } = visit;
  const [typed, setTyped] = useState('');
  const action = useAction();
  const isOpen = visit.overview.phase === 'voting';
  const services = isOpen ? standing.services : [];
  const tried = session.codes.length + session.accounts.length > 0;
  const isLost = tried && standing.places.length === 0;
  const takesCode = standing.wantsCode || (isLost && session.codes.length > 0);
  const codeError = action.problem?.error.startsWith('Code') ? action.problem : undefined;

  const submit = async (): Promise<void> => {
    onChange(await addCode(visit, typed));
    setTyped('');
  };
  const goOn = (): void => {
    session.enough = true;
    saveSession(session);
    onChange({ ...visit });
  };
  const startAgain = (): void => location.assign(`#f=${election.charter.fingerprint}`);

  if (standing.twoVoters) {
    const otherAccount = (): void => {
      saveSession({ ...session, accounts: [] });
      location.reload();
    };
    return (
      <Screen title={t('twoVoters')} caption={election.charter.name}>
        <p>{t('twoVoters.about')}</p>
        <div class="actions">
          <Button onClick={otherAccount}>{t('twoVoters.again')}</Button>
        </div>
      </Screen>
    );
  }
  if (!tried && !standing.wantsCode && standing.services.length === 0) {
    return (
      <Screen title={t('onPaper')} caption={election.charter.name}>
        <p class="lead">{t('onPaper.about')}</p>
      </Screen>
    );
  }
  const asks = takesCode ? (services.length > 0 ? 'who' : 'code') : 'signOn';
  return (
    <Screen
      title={t(isLost ? 'notOnRoll' : `${asks}.title`)}
      caption={election.charter.name}
      step={session.codes[0]}
    >
      {isLost && (
        <Notice tone="warning">
          <p>{t(session.accounts.length > 0 ? 'notOnRoll.account' : 'notOnRoll.code')}</p>
          <p>{t('notOnRoll.help')}</p>
        </Notice>
      )}
      {places.length > 0 && <p>{t('who.more')}</p>}
      {!codeError && <Trouble problem={action.problem} area="vote" />}
      {takesCode && (
        <Form onSubmit={() => action.run(submit)}>
          <Field
            label={t('code.label')}
            hint={t('code.hint')}
            type="code"
            value={typed}
            error={codeError && explain(codeError, 'vote')}
            onInput={setTyped}
          />
          <div class="actions">
            <Button busy={action.busy}>{kit('continue')}</Button>
          </div>
        </Form>
      )}
      {services.length > 0 && <p>{t('signOn.about')}</p>}
      {!isOpen && standing.services.length > 0 && <p>{t('signOn.onlyWhileOpen')}</p>}
      <div class="actions">
        {services.map((service) => (
          <Button
            key={service.provider}
            kind={takesCode ? 'secondary' : 'primary'}
            onClick={() => action.run(() => signOn(election, session, service))}
          >
            {t('signOn.with', { name: service.name })}
          </Button>
        ))}
        {places.length > 0 && (
          <Button kind="link" onClick={goOn}>
            {t('who.enough')}
          </Button>
        )}
        {isLost && (
          <Button kind={takesCode ? 'link' : 'primary'} onClick={startAgain}>
            {t('who.again')}
          </Button>
        )}
      </div>
      <Fingerprint visit={visit} />
    </Screen>
  );
}

export interface EntranceProps {
  /** Of the screen that says why the page could not start. */
  title: string;
  /** A screen to show in place of asking who the voter is. */
  instead?: (visit: Visit) => JSX.Element | undefined;
  children: (visit: Visit) => ComponentChildren;
}

export function Entrance({ title, instead, children }: EntranceProps): JSX.Element {
  const arrival = useLoad(arrive, []);
  const [changed, setChanged] = useState<Visit>();
  const visit = changed ?? arrival.value;
  useEffect(() => {
    // Going back may revive this page after its voter has left, and another has come.
    const revived = ({ persisted }: PageTransitionEvent): void => {
      if (persisted && storedSession()?.id !== visit?.session.id) location.reload();
    };
    addEventListener('pageshow', revived);
    return () => removeEventListener('pageshow', revived);
  }, [visit]);

  if (arrival.problem) return <Failure title={title} problem={arrival.problem} />;
  if (!visit) return <Waiting />;
  const { standing, places, session, overview } = visit;
  const wantsMore = overview.phase === 'voting' && (standing.wantsCode || standing.services[0]);
  const isKnown = places.length > 0 && !standing.twoVoters && (!wantsMore || session.enough);
  if (isKnown) return <>{children(visit)}</>;
  return instead?.(visit) ?? <Identify visit={visit} onChange={setChanged} />;
}
