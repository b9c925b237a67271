// The last look before casting. The sheets are made on arriving here, so their IDs are fixed before
// the device learns whether one will be audited.

import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Summary, t } from '../ballot';
import { Details, Name, Notice, Tag, Trouble, Waiting } from '../kit/content';
import { Button } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { useSettled } from '../kit/settled';
import type { Election } from '../voter/election';
import type { Answer } from '../voter/session';
import { SheetId } from '../voter/sheet';
import { Audit, type Audited } from './audit';
import { gatherGrants, makeDraft, signAndKeep, type Draft } from './cast';
import type { Entry } from './entries';
import type { View } from './views';

export interface ReviewProps {
  election: Election;
  queue: Entry[];
  answers: Record<string, Answer>;
  view: View;
  go: (view: View, replace?: boolean) => void;
  /** `lost` says that another tab was first in some contest. */
  onKept: (lost: boolean) => Promise<void>;
  onExpired: () => void;
}

/** Keeps a sheet made for each answer. One that is dropped is made afresh. */
function useDrafts({ election, queue, answers }: ReviewProps): {
  drafts: Draft[];
  ready: boolean;
  problem?: Problem;
  drop: (contest?: string) => void;
} {
  const [drafts, setDrafts] = useState<Draft[]>([]);
  const [problem, setProblem] = useState<Problem>();
  const due = queue.find(
    ({ contest }) => answers[contest.id] && drafts.every((d) => d.entry.contest.id !== contest.id),
  );
  useEffect(() => {
    const answer = due && answers[due.contest.id];
    if (!answer) return;
    try {
      const draft = makeDraft(election, due, answer);
      setDrafts((drafts) => [...drafts, draft]);
    } catch (thrown) {
      setProblem(Problem.of(thrown));
    }
  }, [due?.contest.id]);
  const drop = (contest?: string): void =>
    setDrafts((drafts) => drafts.filter((d) => contest && d.entry.contest.id !== contest));
  return { drafts, ready: !due, problem, drop };
}

export function Review(props: ReviewProps): JSX.Element {
  const { election, queue, answers, view, go } = props;
  const { drafts, ready, problem, drop } = useDrafts(props);
  const [audited, setAudited] = useState<Audited>();
  const [action, settled] = [useAction(), useSettled(view.name)];
  const left = useRef(false);
  useLayoutEffect(() => () => (left.current = true), []);

  if (view.name === 'audit' && audited?.contest.id === view.contest) {
    return <Audit election={election} audited={audited} />;
  }
  const audit = ({ entry: { contest } }: Draft): void => {
    setAudited({ contest, text: election.booth.audit(contest.id) });
    drop(contest.id);
    go({ name: 'audit', contest: contest.id });
  };
  const cast = async (): Promise<void> => {
    await gatherGrants(election, drafts);
    // That can be slow, and a voter who went back meanwhile was told that nothing is cast.
    if (left.current) return;
    let [lost, some] = [false, false];
    try {
      for (const draft of drafts) {
        lost = !(await signAndKeep(election, draft)) || lost;
        some = true;
      }
    } catch (thrown) {
      drop();
      if (!some) throw thrown;
    }
    await props.onKept(lost);
  };
  const answered = queue.filter(({ contest }) => answers[contest.id]);
  const expired = action.problem?.error === 'TokenExpired';
  return (
    <Screen title={t('review.title')} caption={election.charter.name} onBack={() => history.back()}>
      <p>
        <Tag tone="warning">{t('notCast')}</Tag>
      </p>
      {audited && (
        <Notice>
          <p>{t('review.fresh', { name: audited.contest.name })}</p>
        </Notice>
      )}
      {queue.map(({ contest }) => {
        const answer = answers[contest.id];
        const later = contest.confirmation === 'mandatory' || answer?.later;
        return (
          <section key={contest.id} class="card review">
            <h2>
              <Name>{contest.name}</Name>
            </h2>
            {answer ? (
              <Summary contest={contest} marks={answer.marks} />
            ) : (
              <p class="quiet">{t('review.skipped')}</p>
            )}
            {answer && later && <p class="hint">{t('review.later')}</p>}
            <Button
              kind="link"
              busy={action.busy}
              label={t('review.change.label', { name: contest.name })}
              onClick={() => go({ name: 'ballot', contest: contest.id, changing: true })}
            >
              {t('review.change')}
            </Button>
          </section>
        );
      })}
      {answered.length === 0 ? (
        <p>{t('review.nothing')}</p>
      ) : (
        <>
          <p>
            {t(answered.every((one) => one.contest.revoting) ? 'review.again' : 'review.final')}
          </p>
          <Trouble problem={problem ?? action.problem} area="vote" />
          <div class="actions">
            {expired ? (
              <Button onClick={() => action.run(props.onExpired)}>{t('review.renew')}</Button>
            ) : (
              <Button busy={!ready || !settled || action.busy} onClick={() => action.run(cast)}>
                {t('review.cast')}
              </Button>
            )}
          </div>
          {action.busy && <Waiting>{t('review.casting')}</Waiting>}
          <Details summary={t('audit.open')}>
            <p>{t('audit.why')}</p>
            <p>{t('audit.how')}</p>
            {drafts.map((draft) => (
              <div key={draft.sheet} class="card">
                <h2>
                  <Name>{draft.entry.contest.name}</Name>
                </h2>
                <SheetId {...draft} />
                <Button
                  kind="secondary"
                  busy={action.busy}
                  label={t('audit.button.label', { name: draft.entry.contest.name })}
                  onClick={() => audit(draft)}
                >
                  {t('audit.button')}
                </Button>
              </div>
            ))}
          </Details>
        </>
      )}
    </Screen>
  );
}
