// What both a witness and a member are shown.

import type { JSX } from 'preact';
import { Meter, Name, Notice, Trouble, Waiting, when } from '../kit/content';
import { Button } from '../kit/controls';
import { download } from '../kit/device';
import { useAction } from '../kit/hooks';
import { lookUp } from '../kit/i18n';
import type { Alarm, News, ServerState, Summary } from './news';
import { w } from './texts';

/** Why no node can be followed, if none can. */
export function stuck({ servers, view }: News<unknown>): ServerState | undefined {
  const has = (state: ServerState): boolean => servers.some((server) => server.state === state);
  if (has('asking') || has('same') || (view && has('behind'))) return undefined;
  return (['other', 'accused', 'newer', 'behind', 'down'] as const).find(has);
}

export function Stuck({ news }: { news: News<unknown> }): JSX.Element | null {
  const why = stuck(news);
  if (why !== 'other' && why !== 'newer' && why !== 'behind' && why !== 'down') return null;
  return (
    <Notice tone={why === 'other' ? 'danger' : 'warning'} title={w(`stuck.${why}.title`)}>
      <p>{w(`stuck.${why}`)}</p>
    </Notice>
  );
}

export function Progress({ news }: { news?: News<unknown> }): JSX.Element | null {
  if (!news || news.known === 0) return news && stuck(news) ? null : <Waiting />;
  if (stuck(news)) return null;
  return (
    <>
      <Waiting>{w('checking')}</Waiting>
      <Meter part={news.checked} whole={news.known} />
      <p class="quiet">{w('progress', { checked: news.checked, known: news.known })}</p>
    </>
  );
}

interface AlarmsProps {
  alarms: Alarm[];
  evidence: (server: string) => Promise<string>;
}

export function Alarms({ alarms, evidence }: AlarmsProps): JSX.Element {
  const saving = useAction();
  const save = ({ server, height }: Alarm): void =>
    saving.run(async () => {
      download(`electt-alarm-${height}.json`, await evidence(server), 'application/json');
    });
  return (
    <>
      {alarms.map((alarm) => (
        <Notice key={alarm.server} tone="danger" title={w(`alarm.${alarm.kind}.title`)}>
          <p>{w(`alarm.${alarm.kind}`, { server: alarm.server, block: alarm.height })}</p>
          <p>{w('alarm.found', { time: when(alarm.time) })}</p>
          <p>{w('alarm.advice')}</p>
          <Button kind="secondary" onClick={() => save(alarm)}>
            {w('alarm.download')}
          </Button>
        </Notice>
      ))}
      <Trouble problem={saving.problem} area="witness" />
    </>
  );
}

export function Faults({ faults }: Pick<Summary, 'faults'>): JSX.Element {
  if (faults.length === 0) return <p>{w('faults.none')}</p>;
  return (
    <ul>
      {faults.map(({ name, fault, count = 0 }, at) => (
        <li key={at}>
          {lookUp('witness', `fault.${fault}`, { name, count }) ?? (
            <Name>{`${name}: ${fault}`}</Name>
          )}
        </li>
      ))}
    </ul>
  );
}
