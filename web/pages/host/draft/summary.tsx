// The whole draft, its weak points, and the button that starts the election.

import type { JSX } from 'preact';
import { Facts, Name, Notice, Trouble, Waiting, when, type Fact } from '../../kit/content';
import { Button } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { listOf, lookUp } from '../../kit/i18n';
import { Screen } from '../../kit/layout';
import { kit } from '../../kit/texts';
import { order } from '../api';
import { English } from '../parts';
import { t, type Key } from '../texts';
import { contestKey, type Contest, type Draft, type Warning } from './model';
import { Mistakes, type StepProps } from './step';
import { Notes } from './voters';

export type Place =
  'way' | 'about' | 'contests' | 'voters' | 'observers' | 'servers' | 'signOn' | 'summary';

/** The notice about trusting this computer says these more plainly. */
const SAID = {
  club: ['few-servers', 'one-operator', 'operator-has-role', 'one-person-quorum', 'codes-only'],
  here: ['one-operator', 'operator-has-role'],
  elsewhere: [] as string[],
};

function Warnings({ all, draft }: { all: Warning[]; draft: Draft }): JSX.Element | null {
  if (all.length === 0) return null;
  return (
    <>
      <h2>{t('warnings')}</h2>
      <ul class="warnings">
        {all.map(({ kind, contests, message }, at) => {
          const own = draft.contests.filter((contest) => contests.includes(contestKey(contest)));
          const text = lookUp('host', `warning.${kind}`);
          return (
            <li key={at}>
              {own.length > 0 && own.length < draft.contests.length && (
                <strong>
                  <Name>{listOf(own.map(({ name }) => name))}</Name>
                </strong>
              )}
              {text ? <p>{text}</p> : <English>{`${message}.`}</English>}
            </li>
          );
        })}
      </ul>
    </>
  );
}

export interface SummaryProps extends StepProps {
  go: (place: Place) => void;
  onStarted: () => Promise<void>;
}

export function Summary(step: SummaryProps): JSX.Element {
  const { draft, review, started } = step;
  const action = useAction();
  const isClub = draft.way === 'club';
  const site = isClub ? 'club' : draft.operators.length === 0 ? 'here' : 'elsewhere';
  const names = (list: { name: string }[]): string => listOf(list.map(({ name }) => name));
  const row = (label: string, value: string | string[], place?: Place): Fact => [
    label,
    <div class="changeable" key={label}>
      <div>
        {[value].flat().map((line, at) => (
          <div key={at}>
            <Name>{line}</Name>
          </div>
        ))}
      </div>
      {place && (
        <Button
          kind="link"
          label={t('change.named', { name: label })}
          onClick={() => step.go(place)}
        >
          {t('change')}
        </Button>
      )}
    </div>,
  ];
  async function start(): Promise<void> {
    const { problems, roll } = await step.save();
    if (problems.length + roll.problems.length > 0) return;
    await order({ order: 'start' });
    await step.onStarted();
  }
  async function discard(started: Draft): Promise<void> {
    step.change(started);
    await step.save();
    await step.onStarted();
  }
  const isLocal = site !== 'elsewhere' && /^(127\.|localhost$)/.test(draft.address);
  const isAstray = /^[\d.]+$/.test(draft.address) && !step.addresses.includes(draft.address);
  const button: Key = started ? 'summary.apply' : isClub ? 'summary.open' : 'summary.invite';
  const after: Key = started ? 'summary.again' : isClub ? 'summary.final' : 'summary.public';
  return (
    <Screen title={t('summary.title')} caption={step.caption} onBack={step.onBack}>
      <Facts
        rows={[
          row(t('summary.name'), draft.name, 'about'),
          draft.opens !== null && row(kit('deadline.start'), when(draft.opens), 'about'),
          row(kit('deadline.end'), draft.closes === null ? '' : when(draft.closes), 'about'),
          row(t('summary.ballot'), draft.contests.map(describe), 'contests'),
          row(
            t('summary.voters'),
            review ? t('voters', { count: review.roll.voters }) : '',
            'voters',
          ),
          !isClub && row(t('observers'), names(draft.observers) || t('nobody'), 'observers'),
          site === 'elsewhere'
            ? row(t('operators'), names(draft.operators), 'servers')
            : row(t('address'), draft.address, started ? undefined : 'servers'),
          !isClub &&
            row(t('summary.needs'), t(`needs.${draft.sign_on?.needs ?? 'code'}`), 'signOn'),
        ]}
      />
      {site !== 'elsewhere' && (
        <Notice tone="warning" title={t('trust.title')}>
          <p>{t(`trust.${site}`)}</p>
          <p>{t(isLocal ? 'trust.local' : isAstray ? 'trust.elsewhere' : 'trust.network')}</p>
        </Notice>
      )}
      {review ? (
        <>
          <Warnings
            all={review.warnings.filter(({ kind }) => !SAID[site].includes(kind))}
            draft={draft}
          />
          <Mistakes all={review.problems} />
          <Notes notes={review.roll.problems} tone="danger" title={t('roll.problems')} />
          <p>{t(after, { time: when(review.seal_by ?? draft.closes ?? 0) })}</p>
        </>
      ) : (
        <Waiting />
      )}
      <Trouble problem={action.problem ?? step.problem} area="host" />
      <div class="actions">
        <Button busy={action.busy} onClick={() => action.run(start)}>
          {t(button)}
        </Button>
        {started && (
          <Button kind="secondary" onClick={() => action.run(() => discard(started))}>
            {t('summary.discard')}
          </Button>
        )}
      </div>
    </Screen>
  );
}

function describe({ name, method, choices }: Contest): string {
  if (method === 'question') return name;
  return t('summary.contest', { name, choices: listOf(choices.map((choice) => choice.name)) });
}
