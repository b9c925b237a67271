// The organiser's page. `electt host` keeps all of its state, so a reload loses nothing.

import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { pause } from '../kit/api';
import { Waiting } from '../kit/content';
import { mount, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { loadState, type State } from './api';
import { Wizard } from './draft/wizard';
import { Run } from './run/run';
import { t } from './texts';
import './host.css';

const POLL_MS = 700;

function useHost(): { state?: State; problem?: Problem; refresh: () => Promise<void> } {
  const [seen, setSeen] = useState<{ state?: State; problem?: Problem }>({});
  const turns = useRef({ asked: 0, shown: 0 });
  async function refresh(): Promise<void> {
    const turn = ++turns.current.asked;
    const next = await loadState().then(
      (state) => ({ state, problem: undefined }),
      (thrown) => ({ problem: Problem.of(thrown) }),
    );
    // An answer that was overtaken would bring back an earlier screen.
    if (turn < turns.current.shown) return;
    turns.current.shown = turn;
    const text = (state?: State): string => JSON.stringify(state);
    setSeen((last) => {
      const isSame = 'state' in next && !last.problem && text(last.state) === text(next.state);
      return isSame ? last : { ...last, ...next };
    });
  }
  useEffect(() => {
    void (async () => {
      for (;;) await refresh().then(() => pause(POLL_MS));
    })();
  }, []);
  return { ...seen, refresh };
}

function Host(): JSX.Element {
  const { state, problem, refresh } = useHost();
  if (problem?.error === 'Secret') {
    return (
      <Screen title={t('locked.title')}>
        <p class="lead">{t('problem.Secret')}</p>
      </Screen>
    );
  }
  return (
    <>
      {problem && (
        <Screen title={t('stopped.title')}>
          <p class="lead">{t('problem.Unreachable')}</p>
          <p>{t('stopped')}</p>
        </Screen>
      )}
      {/* It keeps its place, in case the computer was only asleep. */}
      <div hidden={Boolean(problem)}>
        {!state ? (
          <Waiting />
        ) : state.started ? (
          <Run key={state.number} state={state} started={state.started} refresh={refresh} />
        ) : (
          <Wizard key={state.number} onStarted={refresh} />
        )}
      </div>
    </>
  );
}

mount(Host, { links: 'none' });
