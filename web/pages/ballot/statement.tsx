import type { JSX } from 'preact';
import { Details, Prose } from '../kit/content';
import type { BallotContest, Pick } from './rules';
import { t } from './texts';

/** If any statement is longer, all are folded away, so that no candidate takes more room. */
const SHORT = 160;

export function Statement(props: { contest: BallotContest; pick: Pick }): JSX.Element | null {
  const { choices } = props.contest;
  const choice = typeof props.pick === 'number' ? choices[props.pick] : undefined;
  if (!choice?.statement) return null;
  const statement = <Prose>{choice.statement}</Prose>;
  return (
    <div class="statement">
      {choices.every((other) => other.statement.length <= SHORT) ? (
        statement
      ) : (
        <Details summary={t('ballot.statement', { name: choice.name })}>{statement}</Details>
      )}
    </div>
  );
}
