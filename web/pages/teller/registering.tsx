// A marking part has come back, or is read out: whose it is, its marks twice, and what if they
// are wrong.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { explain, Notice } from '../kit/content';
import { Button } from '../kit/controls';
import { Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Final } from '../staff/final';
import { t } from '../staff/texts';
import type { Sheet } from './counter';
import { Leave, Prompt, Stop, useDesk } from './parts';

/** The paper itself is at fault, and not its entry. */
const WRONGLY_MARKED = ['TooManyMarks', 'TooFewMarks', 'BadMarks'];

type Step =
  | { at: 'bearer' | 'first' }
  | { at: 'second'; first: string }
  | { at: 'wrong'; marks?: string; why?: Problem };

export interface RegisteringProps {
  sheet: Sheet;
  /** Its voter is known. */
  bound: boolean;
  byPhone?: boolean;
}

export function Registering({ sheet, bound, byPhone }: RegisteringProps): JSX.Element {
  const { counter, run, finish } = useDesk();
  const [step, setStep] = useState<Step>({ at: bound ? 'first' : 'bearer' });
  const { name, marking } = sheet.contest;

  const bind = async (typed: string): Promise<void> => {
    await counter.bind(typed);
    setStep({ at: 'first' });
  };
  const enter = (first: string): void => {
    counter.read(first);
    setStep({ at: 'second', first });
  };
  const register = async (first: string, second: string): Promise<void> => {
    try {
      await counter.register(first, second);
      finish({ kind: byPhone ? 'phoned' : 'registered' });
    } catch (thrown) {
      const why = Problem.of(thrown);
      const isWrong = WRONGLY_MARKED.includes(why.error);
      if (isWrong && !byPhone) return setStep({ at: 'wrong', marks: first, why });
      if (isWrong || why.error === 'MarksDiffer') setStep({ at: 'first' });
      throw why;
    }
  };

  // Each step has a field of its own, so that Undo cannot bring the first entry back.
  switch (step.at) {
    case 'bearer':
      return (
        <Screen
          key="bearer"
          title={t(byPhone ? 'phone.voterTitle' : 'bearer.title')}
          caption={name}
        >
          <Stop />
          <Prompt
            label={t(byPhone ? 'phone.voterLabel' : 'bearer.label')}
            hint={byPhone ? undefined : t('bearer.hint')}
            scans={!byPhone}
            onEnter={bind}
          >
            <Leave />
          </Prompt>
        </Screen>
      );
    case 'first':
      return (
        <Screen key="first" title={t('marks.title')} caption={name}>
          <Stop />
          <Prompt
            label={t('marks.label')}
            hint={t(`marks.${marking.ordered ? 'ranked' : marking.repeat ? 'counted' : 'plain'}`)}
            onEnter={enter}
          >
            <Leave />
          </Prompt>
          {!byPhone && (
            <Button kind="link" onClick={() => run(() => setStep({ at: 'wrong' }))}>
              {t('marks.unclear')}
            </Button>
          )}
          <Boxes sheet={sheet} />
        </Screen>
      );
    case 'second':
      return (
        <Screen key="second" title={t('marks.againTitle')} caption={name}>
          <Stop />
          <Prompt
            label={t('marks.againLabel')}
            hint={t(byPhone ? 'phone.againHint' : 'marks.againHint')}
            button={t('marks.register')}
            onEnter={(second) => register(step.first, second)}
          >
            <Leave />
          </Prompt>
          <Boxes sheet={sheet} />
        </Screen>
      );
    case 'wrong':
      return <Wrong {...step} sheet={sheet} onBack={() => run(() => setStep({ at: 'first' }))} />;
  }
}

function Boxes({ sheet }: { sheet: Sheet }): JSX.Element {
  return (
    <>
      <h2 class="minor">{t('marks.boxes')}</h2>
      <ul class="labels" dir="ltr" translate={false}>
        {sheet.labels.map((label) => (
          <li key={label}>{label}</li>
        ))}
      </ul>
    </>
  );
}

interface WrongProps {
  sheet: Sheet;
  /** Neither is given where the marks cannot be read. */
  marks?: string;
  why?: Problem;
  onBack: () => void;
}

function Wrong({ sheet, marks, why, onBack }: WrongProps): JSX.Element {
  const { counter, run, busy, finish } = useDesk();
  const reject = async (): Promise<void> => {
    await counter.reject(marks);
    finish({ kind: 'rejected' });
  };
  return (
    <Screen title={t('wrong.title')} caption={sheet.contest.name} onBack={onBack}>
      <Stop />
      <Notice tone="warning" title={why ? explain(why, 'teller') : t('wrong.unclear')} />
      <h2>{t('wrong.here')}</h2>
      <div class="actions">
        <Button onClick={() => run(() => finish({ kind: 'replace' }))}>{t('wrong.replace')}</Button>
      </div>
      <h2>{t('wrong.gone')}</h2>
      <p>{t('wrong.warning')}</p>
      <Final label={t('wrong.reject')} busy={busy} onConfirm={() => run(reject)}>
        <Leave />
      </Final>
    </Screen>
  );
}

/** The sheet comes first, so that a caller without one learns nothing of the roll. */
export function Telephone(): JSX.Element {
  const { counter } = useDesk();
  const [sheet, setSheet] = useState<Sheet>();
  if (sheet) return <Registering sheet={sheet} bound={false} byPhone />;
  return (
    <Screen title={t('next.phone')}>
      <Stop />
      <Prompt
        label={t('phone.sheetLabel')}
        hint={t('phone.sheetHint')}
        onEnter={async (typed) => setSheet(await counter.scanUnused(typed))}
      >
        <Leave />
      </Prompt>
    </Screen>
  );
}
