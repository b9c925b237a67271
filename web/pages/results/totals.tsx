// The figures of a count that has no rounds.

import type { JSX } from 'preact';
import { Details, Name, Table } from '../kit/content';
import { listOf } from '../kit/i18n';
import { t } from '../public/texts';
import { Bars, type Bar } from './bars';
import { figure, nameOf, ranked, type Count } from './count';

interface Props {
  name: string;
  count: Count;
}

export function Totals({ name, count }: Props): JSX.Element {
  const bars = ranked(count).map((n): Bar => ({
    name: nameOf(count, n),
    votes: count.first_preferences[n - 1] ?? 0,
    fate: !count.question && count.elected.includes(n) ? 'elected' : undefined,
  }));
  return (
    <>
      <div class="card">
        <Bars bars={bars} scale={Math.max(...count.first_preferences)} />
      </div>
      <Details summary={t('totals.table')}>
        <Table caption={t('totals.caption', { name })}>
          <thead>
            <tr>
              <th scope="col">{t(count.question ? 'answer' : 'candidate')}</th>
              <th scope="col" class="figure">
                {t('votes')}
              </th>
            </tr>
          </thead>
          <tbody>
            {bars.map((bar, at) => (
              <tr key={at}>
                <th scope="row">
                  <Name>{bar.name}</Name>
                </th>
                <td class="figure">{figure(bar.votes)}</td>
              </tr>
            ))}
          </tbody>
        </Table>
      </Details>
    </>
  );
}

/** A Schulze count: the order, and each pair's contest. */
export function Pairs({ name, count }: Props): JSX.Element {
  const order = count.order?.flat() ?? [];
  return (
    <>
      <div class="card">
        <h3>{t('pairs.order')}</h3>
        <ol>
          {count.order?.map((tier) => (
            <li key={tier[0]} value={order.indexOf(tier[0] ?? 0) + 1}>
              {listOf(tier.map((n) => nameOf(count, n)))}
            </li>
          ))}
        </ol>
      </div>
      <Table caption={t('pairs.caption', { name })}>
        <thead>
          <tr>
            <th scope="col">{t('candidate')}</th>
            {order.map((rival) => (
              <th key={rival} scope="col" class="figure">
                {t('pairs.over', { name: nameOf(count, rival) })}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {order.map((own) => (
            <tr key={own}>
              <th scope="row">
                <Name>{nameOf(count, own)}</Name>
              </th>
              {order.map((rival) => (
                <td key={rival} class="figure">
                  {own === rival ? '–' : figure(count.pairwise?.[own - 1]?.[rival - 1] ?? 0)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </Table>
    </>
  );
}
