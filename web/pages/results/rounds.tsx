// The rounds of a count with transfers, as a chart and as a table.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Name, Table } from '../kit/content';
import { Button } from '../kit/controls';
import { listOf } from '../kit/i18n';
import { t } from '../public/texts';
import { Bars, type Bar } from './bars';
import { difference, figure, nameOf, ranked, type Count, type Stage } from './count';

interface Props {
  count: Count;
  stages: Stage[];
  totals: string[][];
}

function story(count: Count, stage: Stage): string {
  const done = t(`round.${stage.action}`, { name: nameOf(count, stage.candidate ?? 0) });
  if (stage.elected.length === 0) return done;
  const names = listOf(stage.elected.map((candidate) => nameOf(count, candidate)));
  return `${done} ${t('round.elected', { names, count: stage.elected.length })}`;
}

/** What a row holds in each round. */
function rows({ count, stages, totals }: Props): [number | null, string, string[]][] {
  const held = (candidate: number): string[] => totals.map((round) => round[candidate - 1] ?? '0');
  return [
    ...ranked(count).map((n): [number, string, string[]] => [n, nameOf(count, n), held(n)]),
    [null, t('round.exhausted'), stages.map((stage) => stage.non_transferable)],
  ];
}

function change(held: string[], round: number): string {
  return difference(held[round] ?? '0', held[round - 1] ?? held[round] ?? '0');
}

function Chart(props: Props): JSX.Element {
  const { count, stages, totals } = props;
  const [round, setRound] = useState(0);
  const [stage, soFar] = [stages[round] as Stage, stages.slice(0, round + 1)];
  const fate = (n: number | null): Bar['fate'] => {
    if (soFar.some((s) => n !== null && s.elected.includes(n))) return 'elected';
    const isOut = soFar.some((s) => s.action === 'exclusion' && s.candidate === n);
    return isOut ? 'excluded' : undefined;
  };
  const bars = rows(props).map(([n, name, held]) => ({
    name,
    votes: held[round] ?? '0',
    change: change(held, round),
    fate: fate(n),
  }));
  const all = [...totals.flat(), ...stages.flatMap((s) => [s.quota, s.non_transferable])];
  const scale = 1.05 * all.reduce((most, votes) => Math.max(most, Number(votes)), 0);
  return (
    <div class="card">
      <div class="stepper">
        <h3>{t('round.title', { round: round + 1, rounds: stages.length })}</h3>
        {stages.length > 1 && (
          <div>
            <Button kind="secondary" busy={round === 0} onClick={() => setRound(round - 1)}>
              {t('round.previous')}
            </Button>
            <Button busy={round + 1 === stages.length} onClick={() => setRound(round + 1)}>
              {t('round.next')}
            </Button>
          </div>
        )}
      </div>
      <p role="status">{story(count, stage)}</p>
      <Bars bars={bars} scale={scale} quota={stage.quota} />
      <ul class="legend">
        <li class="key-quota">
          {t('round.quota', { votes: figure(stage.quota, { maximumFractionDigits: 2 }) })}
        </li>
        {round > 0 && <li class="key-gained">{t('round.gained')}</li>}
        {round > 0 && <li class="key-lost">{t('round.lost')}</li>}
      </ul>
    </div>
  );
}

export function Rounds(props: Props & { name: string }): JSX.Element {
  const { count, stages, name } = props;
  return (
    <>
      <Chart {...props} />
      <Details summary={t('round.table')}>
        <Table caption={t('round.caption', { name })}>
          <thead>
            <tr>
              <th scope="col">{t('candidate')}</th>
              {stages.map((_, round) => (
                <th key={round} scope="col" class="figure">
                  {t('round.number', { round: round + 1 })}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows(props).map(([n, name, held]) => (
              <tr key={n}>
                <th scope="row">
                  <Name>{name}</Name>
                </th>
                {held.map((votes, round) => (
                  <td key={round} class="figure">
                    {figure(votes)}
                    {Number(change(held, round)) !== 0 && (
                      <div class="quiet">
                        <bdi>({figure(change(held, round), { signDisplay: 'always' })})</bdi>
                      </div>
                    )}
                  </td>
                ))}
              </tr>
            ))}
            <tr>
              <th scope="row">{t('round.needed')}</th>
              {stages.map((stage, round) => (
                <td key={round} class="figure">
                  {figure(stage.quota)}
                </td>
              ))}
            </tr>
          </tbody>
        </Table>
        <ol>
          {stages.map((stage, round) => (
            <li key={round}>{story(count, stage)}</li>
          ))}
        </ol>
      </Details>
    </>
  );
}
