// A member's first screen: what happens next, who is awaited, and until when.

import type { ComponentChildren, JSX } from 'preact';
import type English from '../../texts/en/member.json';
import { Details, Id, Name, Waiting, when } from '../kit/content';
import { Button } from '../kit/controls';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Awaited } from '../public/awaited';
import { ending } from '../public/frame';
import { unanswered, unasked } from './approve';
import { awaitsAnswer } from './dispute';
import { hasNoResult } from './duties';
import { KeyLinks } from './key';
import type { Membership } from './keyring';
import type { Part, Seat, View } from './model';
import { own } from './parts';
import { t } from './texts';
import { unjudged } from './verdict';

export type Task = 'approve' | 'close' | 'review' | 'setup' | 'sheet' | 'forget';

/** Each has a title and a text of its own. */
type Situation = {
  [Key in keyof typeof English]: Key extends `now.${infer Name}.title` ? Name : never;
}[keyof typeof English];

function beforeAdmission({ key, invitation }: Membership, { ticket, overview }: View): Situation {
  if (overview.phase !== 'setup') return 'missed';
  if (!invitation || !ticket) return 'joined';
  if (ticket.unused) return 'joining';
  return ticket.accepted === key && !ticket.revoked ? 'joined' : 'used';
}

function situation(membership: Membership, view: View): Situation {
  const { part, overview } = view;
  if (hasNoResult(view)) return membership.secret ? 'ended' : 'erased';
  if (!part) return beforeAdmission(membership, view);
  if (part.revoked) return 'revoked';
  if (overview.phase === 'setup') {
    const isMaking =
      part.seats.length === 0 || overview.awaited.some((a) => a.task === 'make_keys');
    return isMaking ? 'keys' : 'keysMade';
  }
  if (part.seats.length === 0) return 'noSeat';
  switch (overview.phase) {
    case 'approval':
      return unanswered(part).length > 0 ? 'approve' : 'answered';
    case 'flush':
    case 'review':
      if (unjudged(part).length > 0) return 'review';
      return part.seats.some((seat) => seat.disputes.some((one) => awaitsAnswer(part, seat, one)))
        ? 'disputed'
        : 'judged';
    case 'ready':
    case 'voting':
    case 'tally':
      return overview.phase;
    default:
      // An imitation must not talk anyone into destroying their sheet.
      return part.answered ? 'closed' : 'counted';
  }
}

/** What the member has said in one contest, and how many more must say so. */
function Standing({ seat, view, part }: { seat: Seat; view: View; part: Part }): JSX.Element {
  const { phase } = view.overview;
  const me = own(seat);
  const stands = (what: 'approved' | 'closing' | 'certified'): JSX.Element[] =>
    seat.groups.map(({ kind, needed, holders }) => {
      const have = holders.filter((holder) => holder[what]).length;
      return <p key={kind}>{t(`stands.${what}.${kind}`, { have, needed })}</p>;
    });
  const isAhead = phase === 'approval' || phase === 'ready';
  const said = isAhead ? me?.approved : me?.certified;
  const isOpen = isAhead ? phase === 'approval' : phase === 'flush' || phase === 'review';
  const yours = said ? 'yes' : said === false ? 'no' : isOpen ? undefined : 'none';
  return (
    <div class="card standing">
      <h3>
        <Name>{seat.name}</Name>
      </h3>
      {!isAhead && <p>{t('turnout', { voted: seat.voted, voters: seat.voters })}</p>}
      {phase === 'voting'
        ? part.earlyClose && stands('closing')
        : stands(isAhead ? 'approved' : 'certified')}
      {phase === 'voting'
        ? me?.closing && <p class="yours">{t('you.asked')}</p>
        : yours && <p class="yours">{t(`you.${isAhead ? 'approved' : 'certified'}.${yours}`)}</p>}
      {seat.failed && <p>{t('failed', { reason: ending(seat.failed) })}</p>}
    </div>
  );
}

function Next(props: { now: Situation; view: View; go: (task: Task) => void }): JSX.Element | null {
  const { now, view, go } = props;
  const button = (task: Task, text: string, kind?: 'secondary'): JSX.Element => (
    <Button kind={kind} onClick={() => go(task)}>
      {text}
    </Button>
  );
  const mayClose = now === 'voting' && view.part && unasked(view.part).length > 0;
  const results = (
    <a class="button" href={`/results#f=${view.overview.fingerprint}`}>
      {t('next.results')}
    </a>
  );
  const buttons: Partial<Record<Situation, ComponentChildren>> = {
    approve: button('approve', t('next.approve')),
    voting: mayClose && button('close', t('next.close'), 'secondary'),
    review: button('review', t('next.review')),
    disputed: button('review', t('next.review')),
    judged: button('review', t('next.review'), 'secondary'),
    closed: (
      <>
        {results}
        {button('forget', t('key.forget'), 'secondary')}
      </>
    ),
    counted: results,
    ended: button('forget', t('key.forget'), 'secondary'),
  };
  return buttons[now] ? <div class="actions">{buttons[now]}</div> : null;
}

interface HomeProps {
  membership: Membership;
  view: View;
  go: (task: Task) => void;
  children: ComponentChildren;
}

export function Home({ membership, view, go, children }: HomeProps): JSX.Element {
  const { overview, part } = view;
  const now = situation(membership, view);
  const times = Object.entries(overview.deadlines ?? {}).map(([name, at]) => [name, when(at)]);
  const values = Object.fromEntries(times) as Record<string, string>;
  const isSeated = part && !part.revoked && overview.fingerprint && !hasNoResult(view);
  return (
    <Screen title={t(`now.${now}.title`)} caption={overview.name}>
      {children}
      {overview.ending && <p class="lead">{ending(overview.ending)}</p>}
      <p class={overview.ending ? undefined : 'lead'} role="status">
        {t(`now.${now}`, values)}
      </p>
      {now === 'joining' && <Waiting>{t('sending')}</Waiting>}
      <Next now={now} view={view} go={go} />
      {isSeated && part.seats.length > 0 && (
        <section>
          <h2>{t('stands')}</h2>
          {part.seats.map((seat) => (
            <Standing key={seat.id} seat={seat} view={view} part={part} />
          ))}
        </section>
      )}
      {part && overview.awaited.length > 0 && <Awaited awaited={overview.awaited} />}
      <div class="more">
        {isSeated && (
          <Details summary={t('about')}>
            {/* Whoever never compared it must get it from someone else. */}
            {part.answered && (
              <p>
                <span class="hint">{kit('fingerprint')}</span>
                <Id>{overview.fingerprint ?? ''}</Id>
              </p>
            )}
            <Button kind="link" onClick={() => go('setup')}>
              {t('about.setup')}
            </Button>
          </Details>
        )}
        <KeyLinks membership={membership} go={go} />
      </div>
    </Screen>
  );
}
