import type { JSX } from 'preact';
import { Name } from '../kit/content';
import { percent } from '../kit/i18n';
import { nameOf, total, type BallotContest, type Mark } from './rules';
import { t } from './texts';

/** A vote in words. */
export function Summary({
  contest,
  marks,
}: {
  contest: BallotContest;
  marks: Mark[];
}): JSX.Element {
  const { ordered, repeat, split } = contest.marking;
  if (marks.length === 0) return <p class="chosen-marks">{t('ballot.blankVote')}</p>;
  const items = marks.map(({ pick, count }, at) => {
    const name = nameOf(contest, pick);
    return (
      <li key={at}>
        {split ? (
          t('summary.part', { name, percent: percent(count, total(marks)) })
        ) : repeat ? (
          t('summary.votes', { name, count })
        ) : (
          <Name>{name}</Name>
        )}
      </li>
    );
  });
  return ordered ? <ol class="chosen-marks">{items}</ol> : <ul class="chosen-marks">{items}</ul>;
}
