// Who is awaited: to join, to make the keys, to approve and to certify. And the seal.

import type { JSX } from 'preact';
import { Facts, Id, Name, Notice, Tag, Waiting, when, type Tone } from '../../kit/content';
import { Button, CopyButton } from '../../kit/controls';
import { kit } from '../../kit/texts';
import type { Attendee, Standing } from '../api';
import { Confirm } from '../parts';
import { t } from '../texts';
import { AnewButton, Main, Where, type MainProps } from './frame';
import { OperatorList, SetUpLinks } from './operators';
import type { View } from './view';

const isServer = ({ handle }: Attendee): boolean => handle.startsWith('server-');
const isDone = ({ stage, awaited }: Attendee): boolean =>
  stage === 'left-out' || (stage === 'admitted' && !awaited);

export function statusOf(
  person: Attendee,
  { phase, people }: Standing,
): [Tone | undefined, string] {
  const { stage, awaited, step } = person;
  if (stage === 'left-out') return [undefined, t('stage.leftOut')];
  if (phase !== 'setup')
    return awaited ? ['warning', t('stage.awaited')] : ['success', t('stage.clear')];
  if (stage !== 'admitted')
    return stage === 'joined' ? ['info', t('stage.joined')] : ['warning', t('stage.invited')];
  if (awaited) return ['warning', t('stage.step', { number: step ?? 1 })];
  return people.every(isDone) ? ['success', t('stage.ready')] : ['info', t('stage.waiting')];
}

export function Holders({ standing, open }: MainProps): JSX.Element {
  return (
    <ul class="rows">
      {standing.people
        .filter((person) => !isServer(person))
        .map((person) => {
          const { handle, name, stage } = person;
          const [tone, status] = statusOf(person, standing);
          const what = stage === 'invited' || stage === 'uninvited' ? 'invitation' : 'options';
          return (
            <li key={handle}>
              <div>
                <strong>
                  <Name>{name}</Name>
                </strong>{' '}
                <Tag tone={tone}>{status}</Tag>
                <span class="hint">
                  {t(handle.startsWith('observer-') ? 'role.observer' : 'role.candidate')}
                </span>
              </div>
              {standing.phase === 'setup' && stage !== 'left-out' && (
                <Button
                  kind="link"
                  label={t(`person.${what}.of`, { name })}
                  onClick={() => open({ at: 'person', handle })}
                >
                  {t(`person.${what}`)}
                </Button>
              )}
            </li>
          );
        })}
    </ul>
  );
}

export function RemindButton({ open }: View): JSX.Element {
  return (
    <Button kind="secondary" onClick={() => open({ at: 'mail' })}>
      {t('people.remind')}
    </Button>
  );
}

export function People(props: MainProps): JSX.Element {
  const { standing, started, state, open } = props;
  const isReady = started.settled && standing.people.every(isDone);
  const lacksServers = standing.people.some((own) => isServer(own) && own.stage !== 'admitted');
  return (
    <Main view={props} title={t(isReady ? 'people.ready' : 'people.title')}>
      <p>{t(isReady ? 'people.ready.about' : 'people.about')}</p>
      {started.changed && (
        <Notice tone="warning">
          <p>{t('people.changed')}</p>
        </Notice>
      )}
      {!started.settled && !state.live.trouble && <Waiting>{t('preparing.roll')}</Waiting>}
      {lacksServers && started.address === null && <OperatorList {...props} />}
      <Holders {...props} />
      <div class="actions">
        {isReady ? (
          <Button onClick={() => open({ at: 'seal' })}>{t('people.seal')}</Button>
        ) : (
          <Button kind="secondary" onClick={() => open({ at: 'mail' })}>
            {t('people.mail')}
          </Button>
        )}
      </div>
      <Where
        standing={standing}
        rows={[
          [t('people.changeBy'), when(standing.deadlines.registration)],
          [kit('deadline.approval'), when(standing.deadlines.approval)],
        ]}
      />
      <SetUpLinks {...props} />
    </Main>
  );
}

export function Seal({ state, started, give, open }: View): JSX.Element {
  const { standing } = state.live;
  return (
    <Confirm
      title={t('seal.title')}
      button={t('seal.button')}
      onConfirm={() => give({ order: 'seal' })}
      onBack={() => open()}
    >
      <p>{t('seal.about')}</p>
      {started.changed && (
        <Notice tone="warning">
          <p>{t('people.changed')}</p>
        </Notice>
      )}
      {standing && (
        <Facts
          rows={[
            [t('summary.name'), <Name key="name">{started.name}</Name>],
            [kit('deadline.end'), when(standing.deadlines.end)],
            [
              t('summary.ballot'),
              standing.contests.map(({ name, voters }, at) => (
                <div key={at}>{t('seal.contest', { name, count: voters })}</div>
              )),
            ],
          ]}
        />
      )}
    </Confirm>
  );
}

export function Approval(props: MainProps): JSX.Element {
  const { fingerprint, deadlines } = props.standing;
  return (
    <Main view={props} title={t('approval.title')}>
      <p>{t('approval.about', { time: when(deadlines.approval) })}</p>
      <div class="card">
        <h2>{kit('fingerprint')}</h2>
        <p>{t('approval.fingerprint')}</p>
        <p class="lead">
          <Id>{fingerprint ?? ''}</Id>
        </p>
        <CopyButton text={fingerprint ?? ''}>{t('approval.copy')}</CopyButton>
      </div>
      <Holders {...props} />
      <div class="actions">
        <RemindButton {...props} />
        <AnewButton {...props} />
      </div>
    </Main>
  );
}
