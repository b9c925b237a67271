import type { JSX } from 'preact';
import type { Overview } from '../kit/api';
import { when } from '../kit/content';
import { listOf } from '../kit/i18n';
import { kit } from '../kit/texts';
import { t } from './texts';

export function Awaited({ awaited }: Pick<Overview, 'awaited'>): JSX.Element {
  const firsts = awaited.filter((one, at) => awaited.findIndex((a) => a.task === one.task) === at);
  return (
    <section>
      <h2>{t('home.awaited')}</h2>
      {firsts.map(({ task, until }) => (
        <div key={task} class="card">
          <h3>{kit(`task.${task}`)}</h3>
          <p>{listOf(awaited.filter((one) => one.task === task).map((one) => one.name))}</p>
          {until && <p class="quiet">{t('home.by', { time: when(until) })}</p>}
        </div>
      ))}
    </section>
  );
}
