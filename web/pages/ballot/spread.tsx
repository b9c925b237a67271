// Giving each choice a number of votes, or of parts of one's weight.

import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { Name } from '../kit/content';
import { percent } from '../kit/i18n';
import { announce } from '../kit/layout';
import { most, nameOf, total, withCount, type Marking, type Pick } from './rules';
import { Statement } from './statement';
import { t } from './texts';

/** An Arabic or Persian keyboard has digits of its own. */
function readCount(typed: string): number {
  const digits = typed.match(/[0-9\u0660-\u0669\u06f0-\u06f9]/g) ?? [];
  return digits.slice(0, 10).reduce((sum, digit) => 10 * sum + (digit.charCodeAt(0) % 16), 0);
}

export function Spread({ contest, picks, marks, onChange }: Marking): JSX.Element {
  const id = useId();
  const [given, limit] = [total(marks), most(contest)];
  const give = (pick: Pick, count: number): void =>
    onChange(withCount(contest, marks, pick, count));
  const step = (pick: Pick, count: number): void => {
    const changed = withCount(contest, marks, pick, count);
    if (total(changed) > Math.max(limit, given)) return announce(t('spread.noneLeft'));
    onChange(changed);
    announce(t('spread.has', { name: nameOf(contest, pick), count: Math.max(count, 0) }));
  };
  return (
    <>
      {picks.map((pick, at) => {
        const name = nameOf(contest, pick);
        const count = marks.find((mark) => mark.pick === pick)?.count ?? 0;
        return (
          <div key={JSON.stringify(pick)} class={count ? 'choice chosen' : 'choice'}>
            <div class="spreader">
              <span>
                <label for={`${id}-${at}`}>
                  <Name>{name}</Name>
                </label>
                {contest.marking.split && count > 0 && (
                  <span class="hint">{t('spread.part', { percent: percent(count, given) })}</span>
                )}
              </span>
              <span class="stepper">
                <button
                  type="button"
                  class="step fewer"
                  aria-label={t('spread.fewer', { name })}
                  aria-disabled={count === 0}
                  onClick={() => step(pick, count - 1)}
                />
                <input
                  id={`${id}-${at}`}
                  inputMode="numeric"
                  autocomplete="off"
                  placeholder="0"
                  style={{ inlineSize: `${String(limit).length + 4}ch` }}
                  value={count ? String(count) : ''}
                  onInput={(event) => give(pick, readCount(event.currentTarget.value))}
                />
                <button
                  type="button"
                  class="step more"
                  aria-label={t('spread.more', { name })}
                  onClick={() => step(pick, count + 1)}
                />
              </span>
            </div>
            <Statement contest={contest} pick={pick} />
          </div>
        );
      })}
      <p class={given > limit ? 'error' : 'left'} role="status">
        {t('spread.given', { given, count: limit })}
      </p>
    </>
  );
}
