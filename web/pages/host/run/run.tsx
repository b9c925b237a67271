// Picks the screen of an election that has started.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { order, type Started, type State } from '../api';
import { Wizard } from '../draft/wizard';
import { Certifying, Counting, Outcome } from './count';
import { Anew, Preparing } from './frame';
import { MailScreen } from './mail';
import { Operators } from './operators';
import { Approval, People, Seal } from './people';
import { Drop, PersonScreen, Renew } from './person';
import { Merge, Slips } from './slips';
import type { Opened, View } from './view';
import { Close, Voting } from './voting';

function byPhase(view: View): JSX.Element {
  const { standing, result, invitations } = view.state.live;
  const { way, counting, address } = view.started;
  if (result) return <Outcome {...view} result={result} />;
  if (!standing) {
    const hasOperators =
      address === null && !view.state.live.unreachable && invitations?.length !== 0;
    return hasOperators ? <Operators {...view} /> : <Preparing {...view} />;
  }
  const props = { ...view, standing };
  switch (standing.phase) {
    case 'setup':
      return way === 'club' ? <Preparing {...view} /> : <People {...props} />;
    case 'approval':
      return way === 'club' ? <Preparing {...view} /> : <Approval {...props} />;
    case 'ready':
    case 'voting':
      return counting ? <Counting {...view} /> : <Voting {...props} />;
    case 'flush':
    case 'review':
      return counting ? <Counting {...view} /> : <Certifying {...props} />;
    default:
      return <Counting {...view} />;
  }
}

export interface RunProps {
  state: State;
  started: Started;
  refresh: () => Promise<void>;
}

export function Run({ state, started, refresh }: RunProps): JSX.Element {
  const [opened, open] = useState<Opened>();
  const phase = state.live.standing?.phase ?? 'setup';
  // What was opened for the set-up, or for the vote, has no use after it.
  const era = phase === 'setup' ? 0 : ['approval', 'ready', 'voting'].includes(phase) ? 1 : 2;
  useEffect(() => open(undefined), [era]);
  const view: View = {
    state,
    started,
    open,
    give: (given) =>
      order(given)
        .finally(refresh)
        .then(() => {}),
  };
  if (!opened) return byPhase(view);
  switch (opened.at) {
    case 'edit':
      return <Wizard onStarted={() => refresh().then(() => open(undefined))} />;
    case 'person':
      return <PersonScreen {...view} handle={opened.handle} />;
    case 'drop':
      return <Drop {...view} handle={opened.handle} />;
    case 'renew':
      return <Renew {...view} handle={opened.handle} />;
    default: {
      const screens = {
        seal: Seal,
        close: Close,
        anew: Anew,
        slips: Slips,
        merge: Merge,
        mail: MailScreen,
      };
      const Opened = screens[opened.at];
      return <Opened {...view} />;
    }
  }
}
