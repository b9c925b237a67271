// A bar chart whose every figure is also there as text.

import type { JSX } from 'preact';
import { Name, Tag } from '../kit/content';
import { t } from '../public/texts';
import { figure, type Amount } from './count';

export interface Bar {
  name: string;
  votes: Amount;
  /** Since the round before. */
  change?: string;
  fate?: 'elected' | 'excluded';
}

export interface BarsProps {
  bars: Bar[];
  /** The votes that fill the width. */
  scale: number;
  quota?: Amount;
}

const SHORT = { maximumFractionDigits: 2 };
/** A smaller change would be shown as zero. The table has every digit. */
const LEAST_SHOWN = 0.005;

export function Bars({ bars, scale, quota }: BarsProps): JSX.Element {
  const share = (votes: number): string => `${scale > 0 ? (100 * votes) / scale : 0}%`;
  return (
    <ul class="bars">
      {bars.map(({ name, votes, change = '0', fate }, at) => {
        const [gained, lost] = [Math.max(Number(change), 0), Math.max(-Number(change), 0)];
        return (
          <li key={at} class={fate}>
            <div class="label">
              <span>
                <Name>{name}</Name>{' '}
                {fate && <Tag tone={fate === 'elected' ? 'success' : undefined}>{t(fate)}</Tag>}
              </span>
              <span class="figure">
                <strong>{figure(votes, SHORT)}</strong>
                {gained + lost >= LEAST_SHOWN && (
                  <span class="quiet">
                    {' '}
                    <bdi>({figure(change, { ...SHORT, signDisplay: 'always' })})</bdi>
                  </span>
                )}
              </span>
            </div>
            <div class="track" aria-hidden="true">
              <div class="held" style={{ inlineSize: share(Number(votes) - gained) }} />
              {gained > 0 && <div class="gained" style={{ inlineSize: share(gained) }} />}
              {lost > 0 && <div class="lost" style={{ inlineSize: share(lost) }} />}
              {quota && <div class="quota" style={{ insetInlineStart: share(Number(quota)) }} />}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
