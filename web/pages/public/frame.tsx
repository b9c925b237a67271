// What the overview, the results and the record have in common.

import type { FunctionComponent, JSX } from 'preact';
import type { Overview } from '../kit/api';
import { Notice, Trouble, Waiting, when } from '../kit/content';
import { useOverview } from '../kit/hooks';
import { lookUp } from '../kit/i18n';
import { mount, Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { t } from './texts';

/** A log grows every minute. One that is this much older has stalled, or this node is behind. */
const STALE_MS = 5 * 60_000;

export interface Props {
  election: Overview;
}

/** Shows `Page` once the election is known, and keeps it up to date. */
export function mountPublic(Page: FunctionComponent<Props>): void {
  function Live(): JSX.Element {
    const { value, problem } = useOverview();
    if (!value) {
      return (
        <Screen title={problem ? t('unavailable') : kit('loading')}>
          {problem ? <Trouble problem={problem} /> : <Waiting />}
        </Screen>
      );
    }
    const stale = !value.finished && value.blocks > 0 && Date.now() - value.time > STALE_MS;
    return (
      <>
        <div role="status">
          {(problem || stale) && (
            <Notice tone="warning">
              <p>{problem ? t('offline') : t('stale', { time: when(value.time) })}</p>
            </Notice>
          )}
        </div>
        <Page election={value} />
      </>
    );
  }
  mount(Live, { links: 'all', wide: true });
}

export function ending(name: string): string {
  return lookUp('kit', `ending.${name}`) ?? name;
}

/** Where the election stands, and what comes next. */
export function standing({ phase, deadlines, ending: why }: Overview): string {
  if (why) return t('now.ended', { reason: ending(why) });
  if (!deadlines) return t('now.unpublished');
  switch (phase) {
    case 'setup':
      return t('now.setup');
    case 'approval':
      return t('now.approval', { time: when(deadlines.approval) });
    case 'ready':
      return t('now.ready', { time: when(deadlines.start) });
    case 'voting':
      return t('now.voting', { time: when(deadlines.end) });
    case 'flush':
      return t('now.flush', { time: when(deadlines.flush) });
    case 'review':
      return t('now.review', { time: when(deadlines.verdict) });
    case 'tally':
      return t('now.tally');
    default:
      return t('now.closed');
  }
}
