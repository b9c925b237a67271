// One contest's screen.

import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { Ballot, t } from '../ballot';
import { Notice, Tag } from '../kit/content';
import { Button, Choice } from '../kit/controls';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import type { Election } from '../voter/election';
import type { Answer } from '../voter/session';
import { parsed } from '../voter/types';
import type { Entry } from './entries';

export interface MarkProps {
  election: Election;
  entry: Entry;
  answer?: Answer;
  place: readonly [number: number, count: number];
  /** With no answer, the contest is skipped. */
  onDone: (answer?: Answer) => void;
}

export function Mark({ election, entry, answer, place, onDone }: MarkProps): JSX.Element {
  const [{ booth, charter }, { contest }, [number, count]] = [election, entry, place];
  const [marks, setMarks] = useState(answer?.marks ?? []);
  const [later, setLater] = useState(answer?.later ?? false);
  const order = useMemo(() => [...booth.order(contest.id, entry.place.voter)], []);
  return (
    <Screen
      title={contest.name}
      caption={count > 1 ? t('mark.place', { number, count }) : charter.name}
      step={contest.id}
      onBack={() => history.back()}
    >
      <p>
        <Tag tone="warning">{t('notCast')}</Tag>
      </p>
      {entry.voted && (
        <Notice>
          <p>{t('mark.replaces')}</p>
        </Notice>
      )}
      <Ballot
        {...{ contest, order, marks }}
        onChange={setMarks}
        tidy={(typed) => parsed(booth.writeIn(contest.id, typed))}
        onDone={() => onDone({ marks, later })}
      >
        {contest.confirmation === 'optional' && (
          <div class="later">
            <Choice
              label={t('mark.later')}
              hint={t('mark.later.hint')}
              checked={later}
              onChange={setLater}
            />
          </div>
        )}
        {contest.traceable && <p class="hint">{t('mark.traceable')}</p>}
        <div class="actions">
          <Button>{kit('continue')}</Button>
        </div>
        <div class="actions links">
          {contest.marking.blank && (
            <Button kind="link" onClick={() => onDone({ marks: [], later })}>
              {t('mark.blank')}
            </Button>
          )}
          {count > 1 && (
            <Button kind="link" onClick={() => onDone()}>
              {t('mark.skip')}
            </Button>
          )}
        </div>
      </Ballot>
    </Screen>
  );
}
