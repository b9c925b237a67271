import type { JSX } from 'preact';
import { t } from '../ballot';
import { Trouble } from '../kit/content';
import { Button } from '../kit/controls';
import { Screen } from '../kit/layout';
import type { Problem } from '../kit/problem';
import { kit } from '../kit/texts';

const FINAL = ['OtherElection', 'BadLink', 'BadTicket', 'ForgedReceipt', 'NewerFormat'];

export interface FailureProps {
  title: string;
  problem: Problem;
  /** In place of a reload. */
  onRetry?: () => void;
}

/** A page that could not start. */
export function Failure(props: FailureProps): JSX.Element {
  const { error } = props.problem;
  const isFinal = FINAL.includes(error);
  return (
    <Screen title={error === 'OtherElection' ? t('otherElection') : props.title}>
      <Trouble problem={props.problem} area="vote" />
      {!isFinal && (
        <div class="actions">
          <Button onClick={props.onRetry ?? (() => location.reload())}>{kit('tryAgain')}</Button>
        </div>
      )}
    </Screen>
  );
}
