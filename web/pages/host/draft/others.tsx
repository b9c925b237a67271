// Who else takes part: observers, the servers' operators, and a sign-on service.

import type { JSX } from 'preact';
import { Button, Choice, Field, Group } from '../../kit/controls';
import { t, type Key } from '../texts';
import { lacksKeyHolders, named, nextId, type Person, type SignOn } from './model';
import { Rows } from './rows';
import { Step, type StepProps } from './step';

const NO_SIGN_ON: SignOn = { name: '', issuer: '', client_id: '', needs: 'either' };

function blanks(count: number, first: number): Person[] {
  return Array.from({ length: count }, (_, at) => ({ id: first + at, name: '', email: '' }));
}

export function ObserversStep(step: StepProps): JSX.Element {
  const { draft, change } = step;
  const id = nextId(draft.observers, step.started?.observers);
  const rows = draft.observers.length > 0 ? draft.observers : blanks(3, id);
  return (
    <Step
      step={step}
      title={t('observers.title')}
      gaps={{ all: lacksKeyHolders(draft) && 'gap.observers' }}
      keys={/^observers/}
      tidy={() => change({ observers: named(draft.observers) })}
    >
      {(error) => (
        <>
          <p>{t('observers.about')}</p>
          <Rows
            legend={t('observers')}
            hint={t('observers.hint')}
            error={error('all')}
            rows={rows}
            blank={{ id: Math.max(id, nextId(rows)), name: '', email: '' }}
            label={(number) => t('observer', { number })}
            add={t('observers.add')}
            hasEmail
            onChange={(observers) => change({ observers })}
          />
        </>
      )}
    </Step>
  );
}

function Address({ draft, change, addresses }: StepProps): JSX.Element {
  return (
    <>
      <Field
        label={t('address')}
        hint={t('address.hint')}
        type="code"
        value={draft.address}
        onInput={(address) => change({ address })}
      />
      {addresses
        .filter((address) => address !== draft.address)
        .map((address) => (
          <p key={address}>
            <Button kind="link" onClick={() => change({ address })}>
              {t('address.use', { address })}
            </Button>
          </p>
        ))}
    </>
  );
}

export function ServersStep(step: StepProps): JSX.Element {
  const { draft, change, started } = step;
  const { operators } = draft;
  const isHere = draft.way === 'club' || operators.length === 0;
  const id = nextId(operators, started?.operators);
  return (
    <Step
      step={step}
      title={t(draft.way === 'club' ? 'address.title' : 'servers.title')}
      gaps={{ all: !isHere && named(operators).length === 0 && 'gap.operators' }}
      keys={/^(servers|address)/}
      tidy={() => change({ operators: named(operators) })}
    >
      {(error) => (
        <>
          {draft.way === 'others' && !started && (
            <Group legend={t('servers.title')} unseen hint={t('servers.about')}>
              <Choice
                name="servers"
                label={t('servers.here')}
                hint={t('servers.here.hint')}
                checked={isHere}
                onChange={() => change({ operators: [] })}
              />
              <Choice
                name="servers"
                label={t('servers.elsewhere')}
                hint={t('servers.elsewhere.hint')}
                checked={!isHere}
                onChange={() => change({ operators: blanks(4, id) })}
              />
            </Group>
          )}
          {isHere ? (
            <Address {...step} />
          ) : (
            <Rows
              legend={t('operators')}
              error={error('all')}
              rows={operators}
              blank={{ id, name: '', email: '' }}
              label={(number) => t('operator', { number })}
              add={t('operators.add')}
              hasEmail
              onChange={(next) => change({ operators: next.length > 0 ? next : blanks(1, id) })}
            />
          )}
        </>
      )}
    </Step>
  );
}

export function SignOnStep(step: StepProps): JSX.Element {
  const { sign_on } = step.draft;
  const set = (change: Partial<SignOn>): void =>
    step.change({ sign_on: { ...(sign_on ?? NO_SIGN_ON), ...change } });
  const lacks = (field: keyof SignOn): Key | false => sign_on?.[field].trim() === '' && 'gap.empty';
  return (
    <Step
      step={step}
      title={t('signOn.title')}
      gaps={{ name: lacks('name'), issuer: lacks('issuer'), client_id: lacks('client_id') }}
      keys={/^providers/}
    >
      {(error) => (
        <>
          <Group legend={t('signOn.title')} unseen>
            <Choice
              name="needs"
              label={t('needs.code')}
              checked={!sign_on}
              onChange={() => step.change({ sign_on: null })}
            />
            {(['either', 'both', 'sign-on'] as const).map((needs) => (
              <Choice
                key={needs}
                name="needs"
                label={t(`needs.${needs}`)}
                checked={sign_on?.needs === needs}
                onChange={() => set({ needs })}
              />
            ))}
          </Group>
          {sign_on && <p>{t('signOn.about')}</p>}
          {sign_on &&
            (['name', 'issuer', 'client_id'] as const).map((field) => (
              <Field
                key={field}
                label={t(`signOn.${field}`)}
                hint={t(`signOn.${field}.hint`)}
                type={field === 'name' ? 'text' : 'code'}
                error={error(field)}
                value={sign_on[field]}
                onInput={(value) => set({ [field]: value })}
              />
            ))}
        </>
      )}
    </Step>
  );
}
