import type { JSX } from 'preact';
import { t } from '../ballot';
import { Name, Tag, when } from '../kit/content';
import { Button } from '../kit/controls';
import { Screen } from '../kit/layout';
import { Fingerprint } from '../voter/entrance';
import type { Visit } from '../voter/visit';
import type { Entry } from './entries';

export interface WelcomeProps {
  visit: Visit;
  entries: Entry[];
  onStart: (entries: Entry[]) => void;
}

export function Welcome({ visit, entries, onStart }: WelcomeProps): JSX.Element {
  const open = entries.filter((entry) => entry.open);
  const end = visit.overview.deadlines?.end;
  return (
    <Screen title={visit.election.charter.name}>
      <p>
        <Tag tone="warning">{t('notCast')}</Tag>
      </p>
      <p class="lead">{t('welcome.contests', { count: open.length })}</p>
      <ul>
        {entries.map(({ contest, failed }) => (
          <li key={contest.id}>
            <Name>{contest.name}</Name> {failed && <Tag>{t('noResult')}</Tag>}
          </li>
        ))}
      </ul>
      <p>{t('welcome.about')}</p>
      {end && <p>{t('welcome.closes', { time: when(end) })}</p>}
      {open.length > 0 && (
        <div class="actions">
          <Button onClick={() => onStart(open)}>{t('welcome.start')}</Button>
        </div>
      )}
      <Fingerprint visit={visit} />
    </Screen>
  );
}
