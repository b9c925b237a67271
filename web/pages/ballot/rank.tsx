// Ranking with buttons alone. The list never moves under a finger: choosing a name numbers it, as
// on paper, and the order can be changed below.

import type { JSX } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Name } from '../kit/content';
import { number } from '../kit/i18n';
import { announce } from '../kit/layout';
import { most, nameOf, withCount, type Marking, type Pick } from './rules';
import { Statement } from './statement';
import { t } from './texts';

export function Rank(props: Marking): JSX.Element {
  const { contest, picks, marks, onChange } = props;
  const id = useId();
  const toggle = (pick: Pick, ranked: boolean): void => {
    const name = nameOf(contest, pick);
    onChange(withCount(contest, marks, pick, Number(!ranked)));
    const place = marks.length + 1;
    if (ranked) announce(t('rank.removed', { name }));
    else if (place > most(contest)) announce(t('rank.over', { name, count: most(contest) }));
    else announce(t('rank.placed', { name, place }));
  };
  return (
    <>
      {picks.map((pick, at) => {
        const place = marks.findIndex((mark) => mark.pick === pick) + 1;
        return (
          <div key={JSON.stringify(pick)} class={place ? 'choice chosen' : 'choice'}>
            <button
              type="button"
              class="ranker"
              aria-pressed={place > 0}
              aria-describedby={`${id}-${at}`}
              onClick={() => toggle(pick, place > 0)}
            >
              <span class="place" aria-hidden="true">
                {place > 0 && number(place)}
              </span>
              <Name>{nameOf(contest, pick)}</Name>
            </button>
            <span id={`${id}-${at}`} hidden>
              {place ? t('rank.place', { place }) : t('rank.unranked')}
            </span>
            <Statement contest={contest} pick={pick} />
          </div>
        );
      })}
    </>
  );
}

export function Ranking({ contest, marks, onChange }: Marking): JSX.Element | null {
  const pressed = useRef<HTMLElement>();
  // A button that is moved in the document loses the focus.
  useLayoutEffect(() => {
    pressed.current?.focus();
    pressed.current = undefined;
  });
  if (marks.length < 2) return null;
  const move = (from: number, to: number, button: HTMLElement): void => {
    const [mark, other] = [marks[from], marks[to]];
    if (!mark || !other) return;
    pressed.current = button;
    onChange(marks.map((own) => (own === mark ? other : own === other ? mark : own)));
    announce(t('rank.placed', { name: nameOf(contest, mark.pick), place: to + 1 }));
  };
  return (
    <section class="ranking">
      <h2>{t('rank.yours')}</h2>
      <ol>
        {marks.map(({ pick }, at) => (
          <li key={JSON.stringify(pick)}>
            <span class="place">{number(at + 1)}</span>
            <Name>{nameOf(contest, pick)}</Name>
            {(['up', 'down'] as const).map((way) => {
              const to = way === 'up' ? at - 1 : at + 1;
              return (
                <button
                  key={way}
                  type="button"
                  class={`step ${way}`}
                  aria-label={t(`rank.${way}`, { name: nameOf(contest, pick) })}
                  aria-disabled={!marks[to]}
                  onClick={(event) => move(at, to, event.currentTarget)}
                />
              );
            })}
          </li>
        ))}
      </ol>
    </section>
  );
}
