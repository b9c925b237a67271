// The first screen, whose one field takes a voter or a paper, and what follows from it.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Details, type Tone } from '../kit/content';
import { Button } from '../kit/controls';
import { announce, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Device } from '../staff/gate';
import type { Pass } from '../staff/pass';
import { t } from '../staff/texts';
import type { Sheet, Standing } from './counter';
import { Issuing } from './issuing';
import { Banner, Prompt, Stop, useDesk, useKeys, type Outcome } from './parts';
import { Registering, Telephone } from './registering';
import { Revoking } from './revoking';

type Task =
  | { kind: 'issue'; standings: Standing[] }
  | { kind: 'register'; sheet: Sheet; bound: boolean }
  | { kind: 'phone' | 'revoke' };

const TONES: Record<Outcome['kind'], Tone> = {
  issued: 'success',
  registered: 'success',
  phoned: 'success',
  rejected: 'warning',
  revoked: 'warning',
  replace: 'info',
};

function Ended({ outcome }: { outcome: Outcome }): JSX.Element {
  const { kind } = outcome;
  const title = t(`outcome.${kind === 'phoned' ? 'registered' : kind}`, { ...outcome });
  const text = t(`outcome.${kind}Next`);
  useEffect(() => {
    announce(`${title}\n${text}`);
    return () => announce('');
  }, []);
  return <Banner tone={TONES[kind]} title={title} text={text} />;
}

export function Turn({ pass, outcome }: { pass: Pass; outcome?: Outcome }): JSX.Element {
  const { counter, run, finish } = useDesk();
  const [task, setTask] = useState<Task>();
  useKeys(({ key }) => key === 'Escape' && !task && run(() => finish()));
  const begin = async (typed: string): Promise<void> => {
    counter.forget();
    const kind = counter.kind(typed);
    if (kind === 'slip') throw new Problem('SlipFirst');
    if (kind === 'voter') return setTask({ kind: 'issue', standings: await counter.check(typed) });
    const sheet = await counter.scanUnused(typed);
    setTask({ kind: 'register', sheet, bound: counter.bindIssued() });
  };
  switch (task?.kind) {
    case 'issue':
      return <Issuing standings={task.standings} />;
    case 'register':
      return <Registering sheet={task.sheet} bound={task.bound} />;
    case 'phone':
      return <Telephone />;
    case 'revoke':
      return <Revoking />;
  }
  return (
    <Screen title={t('next.title')}>
      {outcome && <Ended outcome={outcome} />}
      <Stop />
      <Prompt label={t('next.label')} hint={t('next.hint')} scans onEnter={begin} />
      <h2>{t('next.other')}</h2>
      <ul class="tasks">
        {(['phone', 'revoke'] as const).map((kind) => (
          <li key={kind}>
            <Button kind="link" onClick={() => run(() => setTask({ kind }))}>
              {t(`next.${kind}`)}
            </Button>
          </li>
        ))}
      </ul>
      <Details summary={t('device.title')}>
        <Device pass={pass} />
      </Details>
    </Screen>
  );
}
