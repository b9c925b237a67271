// Where a voter who has voted, or tried to, stands in every contest. It is also the receipt.

import './vote.css';

import type { JSX } from 'preact';
import { t } from '../ballot';
import { explain, Notice, Waiting } from '../kit/content';
import { Button } from '../kit/controls';
import { download } from '../kit/device';
import { plain } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Fingerprint } from '../voter/entrance';
import type { Visit } from '../voter/visit';
import { isCast, isPending, type Vote } from '../voter/wallet';
import { Card, trackLink } from './card';
import type { Delivery } from './deliver';
import type { Entry } from './entries';

export interface HomeProps {
  visit: Visit;
  entries: Entry[];
  delivery: Delivery;
  /** Another tab's vote was kept in place of this one's. */
  raced: boolean;
  onChange: (vote: Vote) => void;
  onStart: (entries: Entry[]) => void;
  onFinish: () => void;
  onForget: () => void;
}

export function awaitsConfirming({ vote, voted }: Entry): boolean {
  return voted === 'here' && Boolean(vote?.kept.needs_confirming) && vote?.confirmed === undefined;
}

function title({ overview }: Visit, entries: Entry[]): string {
  const votes = entries.flatMap(({ vote, voted }) => (vote && voted === 'here' ? [vote] : []));
  const isOpen = ['voting', 'flush'].includes(overview.phase);
  if (entries.some(({ vote }) => vote && isPending(vote))) return t('home.pending');
  if (entries.some(({ refused, voted }) => refused && voted !== 'elsewhere')) {
    return t(votes.length > 0 ? 'home.partly' : 'home.refused');
  }
  if (votes.length === 0) return t('home.elsewhere');
  if (isOpen && entries.some(awaitsConfirming)) return t('home.confirm');
  return t(votes.every((vote) => vote.confirmed === false) ? 'home.revoked' : 'home.cast');
}

function save({ election }: Visit, entries: Entry[]): void {
  const { name, fingerprint } = election.charter;
  const receipts = entries.flatMap(({ contest, vote }) =>
    vote?.ticket ? [`${plain(contest.name)}\n${trackLink([vote.ticket])}`] : [],
  );
  const head = [plain(name), `${kit('fingerprint')}\n${fingerprint}`, t('receipt.file')];
  download('electt-receipt.txt', [...head, ...receipts].join('\n\n') + '\n');
}

export function Home(props: HomeProps): JSX.Element {
  const { visit, delivery } = props;
  // What must be confirmed comes first, where it is seen.
  const rank = ({ vote }: Entry): number => (vote?.kept.needs_confirming ? 0 : 1);
  const entries = [...props.entries].sort((a, b) => rank(a) - rank(b));
  const votes = entries.flatMap(({ vote }) => vote ?? []);
  const tickets = votes.flatMap((vote) => vote.ticket ?? []);
  const left = entries.filter((entry) => entry.open && !entry.voted);
  const isTraceable = entries.some(({ contest, vote }) => contest.traceable && vote);
  const pending = votes.some(isPending);
  return (
    <Screen title={title(visit, entries)} caption={visit.election.charter.name}>
      {props.raced && (
        <Notice tone="warning" title={t('home.raced')}>
          <p>{t('home.raced.about')}</p>
        </Notice>
      )}
      {entries.some(({ voted }) => voted === 'elsewhere') && (
        <Notice tone="warning" title={t('elsewhere')}>
          <p>{t('elsewhere.about')}</p>
        </Notice>
      )}
      {pending && !delivery.problem && <Waiting>{t('home.sending')}</Waiting>}
      {pending && delivery.problem && (
        <Notice tone="danger" title={t('home.stuck')}>
          <p>{explain(delivery.problem, 'vote') ?? delivery.problem.message}</p>
          <p>{t('home.stuck.about')}</p>
          <Button onClick={delivery.hurry}>{kit('tryAgain')}</Button>
        </Notice>
      )}
      {!pending && visit.overview.phase !== 'voting' && <p>{t('closed.about')}</p>}
      {!pending && left.length > 0 && (
        <div class="screen-only">
          <Notice title={t('home.left', { count: left.length })}>
            <Button onClick={() => props.onStart(left)}>{t('home.left.button')}</Button>
          </Notice>
        </div>
      )}
      {entries.map((entry) => (
        <Card
          key={entry.contest.id}
          election={visit.election}
          entry={entry}
          onChange={props.onChange}
          onAgain={() => props.onStart([entry])}
        />
      ))}
      {tickets.length > 0 && (
        <>
          <h2 class="screen-only">{t('receipt.title')}</h2>
          <p>
            {t('receipt.about')} {t(isTraceable ? 'receipt.traceable' : 'receipt.secret')}
          </p>
          <div class="actions">
            <Button onClick={() => save(visit, entries)}>{t('receipt.save')}</Button>
            <Button kind="secondary" onClick={() => print()}>
              {kit('print')}
            </Button>
            <a class="button link" href={trackLink(tickets)}>
              {t('receipt.track')}
            </a>
          </div>
        </>
      )}
      <div class="screen-only">
        <h2>{t('leave.title')}</h2>
        <p>{t(votes.some(isCast) ? 'leave.about' : 'leave.about.nothing')}</p>
        <div class="actions">
          {!pending && (
            <Button kind="secondary" onClick={props.onFinish}>
              {t('leave.finish')}
            </Button>
          )}
          <Button kind="link" onClick={props.onForget}>
            {t('leave.forget')}
          </Button>
        </div>
        <Fingerprint visit={visit} />
      </div>
    </Screen>
  );
}
