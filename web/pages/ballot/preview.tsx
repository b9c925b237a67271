import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Ballot } from './ballot';
import { standing, type BallotContest, type Mark } from './rules';
import { t } from './texts';

function Trial({ contest }: { contest: BallotContest }): JSX.Element {
  const [marks, setMarks] = useState<Mark[]>([]);
  return (
    <Ballot
      contest={contest}
      order={standing(contest)}
      marks={marks}
      onChange={setMarks}
      tidy={(typed) => typed.trim()}
      onDone={() => undefined}
    >
      {!contest.question && <p class="hint">{t('ballot.previewOrder')}</p>}
    </Ballot>
  );
}

/** The ballot as a voter meets it, without its title. It can be marked, and casts nothing. */
export function BallotPreview({ contest }: { contest: BallotContest }): JSX.Element {
  return <Trial key={JSON.stringify(contest)} contest={contest} />;
}
