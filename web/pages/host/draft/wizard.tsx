// Leads through the draft, one step at a time.

import type { FunctionComponent, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Trouble, Waiting } from '../../kit/content';
import { useLoad } from '../../kit/hooks';
import { loadDrafts, type Drafts } from '../api';
import { t } from '../texts';
import { AboutStep, WayStep } from './about';
import { ContestsStep } from './contests';
import { aboutGaps, contestGaps, hasGaps, lacksKeyHolders, type Draft } from './model';
import { ObserversStep, ServersStep, SignOnStep } from './others';
import { useSaving } from './saving';
import type { StepProps } from './step';
import { Summary, type Place } from './summary';
import { VotersStep } from './voters';

const STEPS: Record<Exclude<Place, 'summary'>, FunctionComponent<StepProps>> = {
  way: WayStep,
  about: AboutStep,
  contests: ContestsStep,
  voters: VotersStep,
  observers: ObserversStep,
  servers: ServersStep,
  signOn: SignOnStep,
};

/** The other steps are reached from the summary. */
const PATHS: Record<Draft['way'], Place[]> = {
  club: ['way', 'about', 'contests', 'voters', 'summary'],
  others: ['way', 'about', 'contests', 'voters', 'observers', 'servers', 'summary'],
};

function firstUnfinished(draft: Draft): Place {
  const { contests, roll } = draft;
  if (draft.closes === null) return 'way';
  if (hasGaps(aboutGaps(draft))) return 'about';
  if (contests.length === 0 || contests.some((own) => hasGaps(contestGaps(own, contests)))) {
    return 'contests';
  }
  if (!roll.file && !roll.typed.trim()) return 'voters';
  return lacksKeyHolders(draft) ? 'observers' : 'summary';
}

export interface WizardProps {
  /** Also called when changes to an election that has started are discarded. */
  onStarted: () => Promise<void>;
}

function Steps({ drafts, onStarted }: WizardProps & { drafts: Drafts }): JSX.Element {
  const { started, addresses } = drafts;
  const editing = useSaving(drafts.draft);
  const [place, setPlace] = useState(started ? 'summary' : firstUnfinished(drafts.draft));
  const [isDetour, setDetour] = useState(false);
  const go = (next: Place, detour = false): void => {
    setPlace(next);
    setDetour(detour);
    void editing.save();
  };
  const path = PATHS[editing.draft.way];
  const at = isDetour || started ? -1 : path.indexOf(place);
  const [before, after] = at < 0 ? ['summary' as const] : [path[at - 1], path[at + 1]];
  const step: StepProps = {
    ...editing,
    started,
    addresses,
    caption: at > 0 ? t('step', { number: at, total: path.length - 1 }) : undefined,
    onBack: before && before !== place ? () => go(before) : undefined,
    onDone: () => go(after ?? 'summary'),
  };
  if (place === 'summary')
    return <Summary {...step} go={(next) => go(next, true)} onStarted={onStarted} />;
  const Current = STEPS[place];
  return <Current {...step} />;
}

export function Wizard(props: WizardProps): JSX.Element {
  const { value, problem } = useLoad(loadDrafts, []);
  if (problem) return <Trouble problem={problem} area="host" />;
  return value ? <Steps {...props} drafts={value} /> : <Waiting />;
}
