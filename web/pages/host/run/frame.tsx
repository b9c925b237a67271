// What the main screens share: the election's name, and all that is wrong just now.

import type { ComponentChildren, JSX } from 'preact';
import { Facts, Id, Notice, Waiting, type Fact } from '../../kit/content';
import { Button } from '../../kit/controls';
import { Screen } from '../../kit/layout';
import { kit } from '../../kit/texts';
import type { Standing } from '../api';
import { Confirm, Failure } from '../parts';
import { t } from '../texts';
import type { View } from './view';

export interface MainProps extends View {
  standing: Standing;
}

function Health({ state: { live }, started }: View): JSX.Element {
  const stopped = Object.values(live.servers).filter(({ state }) => state === 'restarting');
  const cause = stopped.find(({ why }) => why)?.why;
  const isSilent = live.unreachable && started.address === null && !live.result;
  return (
    <>
      {started.moved && !live.result && (
        <Notice tone="danger" title={t('moved.title')}>
          <p>{t('moved', { address: started.address ?? '' })}</p>
        </Notice>
      )}
      {stopped.length > 0 && !cause && <Waiting>{t('server.restarting')}</Waiting>}
      <Failure title={t('server.failed')} advice={t('server.failed.advice')} cause={cause} />
      {isSilent && (
        <Notice tone="warning">
          <p>{t('server.silent')}</p>
        </Notice>
      )}
      <Failure title={t('task.failed')} advice={t('task.failed.advice')} cause={live.trouble} />
    </>
  );
}

export function Main(props: {
  view: View;
  title: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <Screen title={props.title} caption={props.view.started.name}>
      <Health {...props.view} />
      {props.children}
    </Screen>
  );
}

/** Opens a node's public page, pinned to this election once it is sealed. */
export function PublicLink(props: {
  standing: Standing;
  path: string;
  children?: string;
}): JSX.Element | null {
  const { servers, fingerprint } = props.standing;
  const url = servers.find(({ url }) => /^https?:\/\//.test(url ?? ''))?.url;
  if (!url) return null;
  return (
    <a
      href={`${url}${props.path}${fingerprint ? `#f=${fingerprint}` : ''}`}
      target="_blank"
      rel="noreferrer"
    >
      {props.children ?? <bdi dir="ltr">{url}</bdi>}
    </a>
  );
}

export function Where({ standing, rows }: { standing: Standing; rows: Fact[] }): JSX.Element {
  const { fingerprint } = standing;
  return (
    <Facts
      rows={[
        ...rows,
        [t('publicPage'), <PublicLink key="link" standing={standing} path="/" />],
        fingerprint !== null && [kit('fingerprint'), <Id key="id">{fingerprint}</Id>],
      ]}
    />
  );
}

export function AnewButton({ open }: View): JSX.Element {
  return (
    <Button kind="link" onClick={() => open({ at: 'anew' })}>
      {t('anew.again')}
    </Button>
  );
}

export function Preparing(view: View): JSX.Element {
  const { task, trouble, standing, servers, unreachable } = view.state.live;
  const isStuck = trouble ?? Object.values(servers).some(({ why }) => why);
  const stage = standing ? (view.started.settled ? 'keys' : 'roll') : 'servers';
  return (
    <Main view={view} title={t('preparing.title')}>
      <p class="lead">{t('preparing')}</p>
      <Waiting>
        {t(
          task === 'verify' || (unreachable && !standing)
            ? 'preparing.resume'
            : `preparing.${stage}`,
        )}
      </Waiting>
      {isStuck && <AnewButton {...view} />}
    </Main>
  );
}

export function Anew({ state, give, open }: View): JSX.Element {
  const isOver = state.live.result !== null;
  return (
    <Confirm
      title={t(isOver ? 'anew.title' : 'anew.againTitle')}
      button={t(isOver ? 'anew.next' : 'anew.again')}
      danger={!isOver}
      onConfirm={() => give({ order: 'anew', number: state.number })}
      onBack={() => open()}
    >
      <p>{t(isOver ? 'anew.over' : 'anew.unfinished')}</p>
      <p>{t('anew.kept', { folder: state.folder })}</p>
    </Confirm>
  );
}
