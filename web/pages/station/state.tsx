// How the station is doing, in plain words.

import type { JSX } from 'preact';
import { Facts, Name, Notice, Table, Tag, when, type Tone } from '../kit/content';
import { number } from '../kit/i18n';
import { isClosed, type Status } from './office';
import { t } from './texts';

const MINUTE_MS = 60_000;
/** A working log has a block every minute. */
const SILENCE_MS = 2 * MINUTE_MS;
/** Clocks that differ by less are not worth a warning. */
const DRIFT_MS = 5 * MINUTE_MS;

const LINKS = { up: 'success', quiet: 'warning', down: 'warning' } as const;

const STAGES: Record<Status['stage'], Tone> = {
  waiting: 'info',
  open: 'success',
  paused: 'danger',
  closed: 'warning',
  finished: 'success',
};

function linkOf({ linked, clock, block }: Status): keyof typeof LINKS {
  return !linked ? 'down' : clock - block > SILENCE_MS ? 'quiet' : 'up';
}

function advice(status: Status): string[] {
  const time = when(status.closes);
  switch (status.stage) {
    case 'waiting':
      return status.clock < status.opens
        ? [t('stage.opens', { time: when(status.opens) })]
        : [t('stage.awaitsLog')];
    case 'open':
      return [t('stage.closes', { time })];
    case 'paused': {
      const count = Math.max(1, Math.ceil((status.grace_ms ?? 0) / MINUTE_MS));
      return [t('stage.pastClosing', { time }), t('stage.grace', { count })];
    }
    case 'closed':
      return [t(linkOf(status) === 'up' ? 'stage.keepRunning' : 'stage.carry')];
    case 'finished':
      return [t('stage.allDelivered')];
  }
}

export function Stage({ status }: { status: Status }): JSX.Element {
  return (
    <div class="stage" role="status">
      <Notice tone={STAGES[status.stage]} title={t(`stage.${status.stage}`)}>
        {advice(status).map((text) => (
          <p key={text}>{text}</p>
        ))}
      </Notice>
      {isClosed(status) && status.has_share && (
        <Notice tone="danger">
          <p>{t('stage.keyLeft')}</p>
        </Notice>
      )}
    </div>
  );
}

export function State({ status }: { status: Status }): JSX.Element {
  const { votes, sheets, clock } = status;
  const link = linkOf(status);
  const connection = (
    <div role="status">
      <Tag tone={LINKS[link]}>{t(`link.${link}`)}</Tag>
      {status.stage !== 'finished' && <span class="hint">{t(`link.${link}Hint`)}</span>}
    </div>
  );
  const queue = (
    <>
      {votes + sheets === 0 && t('queue.none')}
      {votes > 0 && <div>{t('queue.votes', { count: votes })}</div>}
      {sheets > 0 && <div>{t('queue.sheets', { count: sheets })}</div>}
    </>
  );
  const time = (
    <>
      {when(clock)}
      {Math.abs(clock - status.received) > DRIFT_MS && <p class="error">{t('clock.differs')}</p>}
    </>
  );
  return (
    <Facts
      rows={[
        [t('link'), connection],
        [t('queue'), queue],
        [t('clock'), time],
        !isClosed(status) && [t('lookups'), number(status.lookups)],
      ]}
    />
  );
}

export function Account({ status }: { status: Status }): JSX.Element | null {
  if (status.account.length === 0) return null;
  return (
    <>
      <h2>{t('account')}</h2>
      <Table caption={t('account.caption')}>
        <thead>
          <tr>
            <th scope="col">{t('account.contest')}</th>
            <th scope="col" class="figure">
              {t('account.issued')}
            </th>
            <th scope="col" class="figure">
              {t('account.spoiled')}
            </th>
          </tr>
        </thead>
        <tbody>
          {status.account.map((line) => (
            <tr key={line.constituency}>
              <th scope="row">
                <Name>{line.name}</Name>
              </th>
              <td class="figure">{number(line.issued)}</td>
              <td class="figure">{number(line.spoiled)}</td>
            </tr>
          ))}
        </tbody>
      </Table>
      <p class="hint">{t('account.hint')}</p>
    </>
  );
}
