// One turn after another. Each has its own screens, which are thrown away when it ends.

import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Name, Notice } from '../kit/content';
import { Problem } from '../kit/problem';
import { Refused } from '../staff/gate';
import type { Pass } from '../staff/pass';
import { usePolling } from '../staff/requests';
import { t } from '../staff/texts';
import type { Counter } from './counter';
import { DeskContext, type Desk, type Outcome } from './parts';
import { useScanner, Viewfinder } from './scanner';
import { Turn } from './turn';

const STATUS_MS = 5000;

export function OpenDesk({ counter, pass }: { counter: Counter; pass: Pass }): JSX.Element {
  const [teller, setTeller] = useState({ ...counter.teller, silent: false });
  const look = (): Promise<void> =>
    counter.status().then(
      (status) => setTeller({ ...status, silent: false }),
      (thrown) => setTeller((last) => ({ ...last, open: false, silent: Problem.of(thrown).retry })),
    );
  usePolling(look, STATUS_MS);
  if (teller.revoked) {
    return <Refused pass={pass} title={t('signIn.title')} problem={new Problem('TellerRevoked')} />;
  }
  return (
    <>
      <ul class="whereabouts screen-only">
        <li>
          <Name>{counter.election.charter.name}</Name>
        </li>
        <li>
          <Name>{counter.station}</Name>
        </li>
        <li>{t('desk.teller', { name: teller.name })}</li>
      </ul>
      <div role="status" class="screen-only">
        {(teller.silent || !teller.open) && (
          <Notice tone="warning">
            <p>{t(teller.silent ? 'desk.silent' : 'desk.closed')}</p>
          </Notice>
        )}
      </div>
      <Turns counter={counter} pass={pass} look={look} />
    </>
  );
}

interface TurnsProps {
  counter: Counter;
  pass: Pass;
  /** Asks the station about this teller. */
  look: () => Promise<void>;
}

function Turns({ counter, pass, look }: TurnsProps): JSX.Element {
  const scanner = useScanner();
  const [turn, setTurn] = useState<{ number: number; outcome?: Outcome }>({ number: 0 });
  const [state, setState] = useState<Pick<Desk, 'busy' | 'problem'>>({ busy: false });
  const running = useRef(false);
  const attempt = async (step: () => Promise<unknown> | void): Promise<void> => {
    let problem: Problem | undefined;
    try {
      await step();
    } catch (thrown) {
      problem = Problem.of(thrown);
      // That is said both of this teller, and of the one who issued the sheet.
      if (problem.error === 'RevokedSigner') await look();
    }
    running.current = false;
    setState({ busy: false, problem });
  };
  const run: Desk['run'] = (step) => {
    if (running.current) return false;
    running.current = true;
    setState({ busy: true });
    setTurn(({ number }) => ({ number }));
    void attempt(step);
    return true;
  };
  const finish: Desk['finish'] = (outcome) => {
    counter.forget();
    setTurn(({ number }) => ({ number: number + 1, outcome }));
  };
  return (
    <DeskContext.Provider value={{ ...state, counter, scanner, run, finish }}>
      {scanner.stream && <Viewfinder scanner={scanner} />}
      <Turn key={turn.number} pass={pass} outcome={turn.outcome} />
    </DeskContext.Provider>
  );
}
