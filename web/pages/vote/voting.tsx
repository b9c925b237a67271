// A known voter's way through the contests. Choices live in memory alone.

import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { t } from '../ballot';
import { Waiting } from '../kit/content';
import { useLoad } from '../kit/hooks';
import { Failure } from '../voter/failure';
import { signOn } from '../voter/identify';
import { endSession, saveSession, type Answer } from '../voter/session';
import type { Contest, Place } from '../voter/types';
import type { Visit } from '../voter/visit';
import { forget, isPending, type Vote } from '../voter/wallet';
import { useDelivery } from './deliver';
import { entryOf, loadVotes, type Entry } from './entries';
import { Forget } from './forget';
import { Home } from './home';
import { Mark } from './mark';
import { Review } from './review';
import { isEarly, Shut } from './shut';
import { useView } from './views';
import { Welcome } from './welcome';

interface VotingProps {
  visit: Visit;
  onLeave: (how: 'finished' | 'forgotten') => void;
}

export function Voting(props: VotingProps): JSX.Element {
  const { election, places, overview } = props.visit;
  const load = (): Promise<[Contest[], Vote[]]> =>
    Promise.all([
      Promise.all(places.map((place) => election.contest(place.contest))),
      loadVotes(props.visit),
    ]);
  const { value, problem } = useLoad(load, []);
  if (isEarly(overview.phase)) return <Shut visit={props.visit} />;
  if (problem) return <Failure title={t('cannotStart')} problem={problem} />;
  return value ? <Loaded {...props} contests={value[0]} stored={value[1]} /> : <Waiting />;
}

/** The answers that waited for a sign-on to be renewed. They leave the tab's store at once. */
function takeAnswers({ session, places }: Visit): Record<string, Answer> {
  const { answers = {} } = session;
  delete session.answers;
  saveSession(session);
  return rekeyed(answers, places, 'voter', 'contest');
}

/** Those of the answers that belong to one of the places, under another of its IDs. */
function rekeyed(
  answers: Record<string, Answer>,
  places: Place[],
  from: 'voter' | 'contest',
  to: 'voter' | 'contest',
): Record<string, Answer> {
  const pairs = places.flatMap((place): [string, Answer][] => {
    const answer = answers[place[from]];
    return answer ? [[place[to], answer]] : [];
  });
  return Object.fromEntries(pairs);
}

function Loaded(props: VotingProps & { contests: Contest[]; stored: Vote[] }): JSX.Element {
  const { visit, contests, onLeave } = props;
  const { election, places, session } = visit;
  const [votes, setVotes] = useState(props.stored);
  const [answers, setAnswers] = useState(() => takeAnswers(visit));
  /** The contests that are being voted in. */
  const [round, setRound] = useState(Object.keys(answers));
  const [raced, setRaced] = useState(false);
  const [view, go] = useView(round.length > 0 ? { name: 'review' } : undefined);

  const changed = (vote: Vote): void =>
    setVotes((votes) => votes.map((own) => (own.sheet === vote.sheet ? vote : own)));
  const delivery = useDelivery(election, votes, changed);
  const entries = useMemo(
    () =>
      places.flatMap((p, at) =>
        contests[at] ? [entryOf(visit, p, contests[at], votes, props.stored)] : [],
      ),
    [votes],
  );

  const unfinished = useRef(false);
  unfinished.current = Object.keys(answers).length > 0 || votes.some(isPending);
  useEffect(() => {
    const warn = (event: Event): void => void (unfinished.current && event.preventDefault());
    addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, []);

  const start = (chosen: Entry[]): void => {
    setRound(chosen.map((entry) => entry.contest.id));
    setRaced(false);
    if (chosen[0]) go({ name: 'ballot', contest: chosen[0].contest.id });
  };
  const leave = (how: 'finished' | 'forgotten'): void => {
    endSession();
    election.booth.leave();
    onLeave(how);
  };
  const queue = entries.filter((entry) => entry.open && round.includes(entry.contest.id));
  const at = 'contest' in view ? queue.findIndex((one) => one.contest.id === view.contest) : -1;
  const entry = queue[at];

  if (view.name === 'ballot' && entry) {
    const done = (answer?: Answer): void => {
      const others = Object.entries(answers).filter(([id]) => id !== entry.contest.id);
      setAnswers(Object.fromEntries(answer ? [...others, [entry.contest.id, answer]] : others));
      const next = view.changing ? undefined : queue[at + 1];
      go(next ? { name: 'ballot', contest: next.contest.id } : { name: 'review' });
    };
    const [answer, place] = [answers[entry.contest.id], [at + 1, queue.length] as const];
    return <Mark key={entry.contest.id} {...{ election, entry, answer, place }} onDone={done} />;
  }
  if ((view.name === 'review' || view.name === 'audit') && queue.length > 0) {
    const kept = async (lost: boolean): Promise<void> => {
      const stored = await loadVotes(visit);
      setVotes(stored);
      setAnswers({});
      setRound([]);
      setRaced(lost);
      go({ name: 'home' }, true);
    };
    const renew = (): void => {
      const service = visit.standing.used[0];
      unfinished.current = false;
      const waiting = rekeyed(answers, places, 'contest', 'voter');
      if (service) signOn(election, { ...session, accounts: [], answers: waiting }, service);
    };
    return <Review {...{ election, queue, answers, view, go }} onKept={kept} onExpired={renew} />;
  }
  if (view.name === 'forget') {
    const wipe = async (): Promise<void> => {
      for (const place of places) await forget(election.charter.fingerprint, place.voter);
      leave('forgotten');
    };
    return <Forget entries={entries} onForget={wipe} />;
  }
  if (entries.every((entry) => !entry.vote && !entry.refused && !entry.voted)) {
    if (visit.overview.phase !== 'voting') return <Shut visit={visit} />;
    return <Welcome visit={visit} entries={entries} onStart={start} />;
  }
  return (
    <Home
      {...{ visit, entries, delivery, raced }}
      onChange={changed}
      onStart={start}
      onFinish={() => leave('finished')}
      onForget={() => go({ name: 'forget' })}
    />
  );
}
