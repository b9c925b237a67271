// One contest, beside the ballot that voters will see.

import type { JSX } from 'preact';
import { BallotPreview } from '../../ballot';
import { Details, Name } from '../../kit/content';
import { Button, Choice, Field, Group } from '../../kit/controls';
import { kit } from '../../kit/texts';
import { NumberField } from '../parts';
import { t } from '../texts';
import { ballotOf, contestGaps, contestKey, hasSeats, named, NO_CHOICE, replaced } from './model';
import type { Contest } from './model';
import { Rows } from './rows';
import { Step, type StepProps } from './step';

const THRESHOLDS = [
  ['more than 50%', 'threshold.half'],
  ['at least 2/3', 'threshold.twoThirds'],
  ['at least 75%', 'threshold.threeQuarters'],
] as const;
const ANSWERS = ['answer.for', 'answer.against', 'answer.neither'] as const;
const MAX_NUMBER = 9999;

interface PartProps {
  contest: Contest;
  set: (change: Partial<Contest>) => void;
}

function Question({ contest, set }: PartProps): JSX.Element {
  return (
    <Group legend={t('threshold')} hint={t('threshold.hint')}>
      {THRESHOLDS.map(([threshold, label]) => (
        <Choice
          key={threshold}
          name="threshold"
          label={t(label)}
          checked={contest.threshold === threshold}
          onChange={() => set({ threshold })}
        />
      ))}
    </Group>
  );
}

function QuestionMore({ contest, set, error }: PartProps & { error?: string }): JSX.Element {
  const choices = ANSWERS.map((_, at) => contest.choices[at] ?? NO_CHOICE);
  return (
    <>
      <Group legend={t('answers')} error={error}>
        {ANSWERS.map((label, at) => (
          <Field
            key={label}
            label={t(label)}
            value={choices[at]?.name ?? ''}
            onInput={(name) => set({ choices: replaced(choices, at, { name }) })}
          />
        ))}
      </Group>
      <NumberField
        label={t('contest.turnout')}
        hint={t('contest.turnout.hint')}
        value={contest.turnout}
        most={100}
        onInput={(turnout) => set({ turnout })}
      />
    </>
  );
}

function Candidates({ contest, set, error }: PartProps & { error?: string }): JSX.Element {
  const { choices } = contest;
  return (
    <Rows
      legend={t('candidates')}
      error={error}
      rows={choices}
      blank={NO_CHOICE}
      label={(number) => t('candidate', { number })}
      add={t('candidates.add')}
      hasEmail={contest.hold_keys}
      onChange={(choices) => set({ choices })}
    />
  );
}

function CandidatesMore({ contest, set }: PartProps): JSX.Element {
  const { choices, method } = contest;
  return (
    <>
      {choices.map(
        ({ name, statement }, at) =>
          name.trim() && (
            <Field
              key={at}
              label={t('candidate.statement', { name })}
              rows={2}
              value={statement}
              onInput={(statement) => set({ choices: replaced(choices, at, { statement }) })}
            />
          ),
      )}
      {method !== 'plurality' && (
        <NumberField
          label={t(method === 'cumulative' ? 'contest.votes' : 'contest.marks')}
          hint={t(method === 'cumulative' ? 'contest.votes.hint' : 'contest.marks.hint')}
          value={contest.max_marks}
          most={MAX_NUMBER}
          onInput={(max_marks) => set({ max_marks })}
        />
      )}
      <Choice
        label={t('contest.none')}
        checked={contest.none_of_the_above}
        onChange={(none_of_the_above) => set({ none_of_the_above })}
      />
      <Choice
        label={t('contest.writeIn')}
        checked={contest.write_ins > 0}
        onChange={(allowed) => set({ write_ins: Number(allowed) })}
      />
    </>
  );
}

export interface ContestProps extends StepProps {
  contest: Contest;
  put: (contest: Contest) => void;
  toMethod: () => void;
}

export function ContestStep({ contest, put, toMethod, ...step }: ContestProps): JSX.Element {
  const set = (change: Partial<Contest>): void => put({ ...contest, ...change });
  const isQuestion = contest.method === 'question';
  const isWithOthers = step.draft.way === 'others';
  const part = { contest: { ...contest, hold_keys: contest.hold_keys && isWithOthers }, set };
  const ballot = ballotOf(contest);
  return (
    <Step
      step={step}
      title={t(isQuestion ? 'contest.question' : 'contest.title')}
      gaps={contestGaps(contest, step.draft.contests)}
      // Who holds its key is a later step, and is reported of the contest as a whole.
      keys={new RegExp(`^contests\\.${contestKey(contest)}\\.`)}
      tidy={() => set({ choices: named(contest.choices) })}
      aside={
        <section class="preview" aria-labelledby="preview">
          <h2 id="preview">{t('contest.preview')}</h2>
          <h3>
            <Name>{ballot.name}</Name>
          </h3>
          <BallotPreview contest={ballot} />
        </section>
      }
    >
      {(error) => (
        <>
          <Field
            label={t(isQuestion ? 'contest.questionName' : 'contest.name')}
            hint={t(isQuestion ? 'contest.questionName.hint' : 'contest.name.hint')}
            error={error('name')}
            value={contest.name}
            onInput={(name) => set({ name })}
          />
          {isQuestion ? <Question {...part} /> : <Candidates {...part} error={error('choices')} />}
          {hasSeats(contest.method) && (
            <NumberField
              label={t('contest.seats')}
              error={error('seats')}
              value={contest.seats}
              most={MAX_NUMBER}
              onInput={(seats) => set({ seats: seats ?? 0 })}
            />
          )}
          {isWithOthers && !isQuestion && (
            <Choice
              label={t('contest.holdKeys')}
              hint={t('contest.holdKeys.hint')}
              checked={contest.hold_keys}
              onChange={(hold_keys) => set({ hold_keys })}
            />
          )}
          <Details summary={t('more')}>
            <Field
              label={t('description')}
              rows={3}
              value={contest.description}
              onInput={(description) => set({ description })}
            />
            {isQuestion ? (
              <QuestionMore {...part} error={error('choices')} />
            ) : (
              <CandidatesMore {...part} />
            )}
            <Choice
              label={t('contest.weighted')}
              hint={t('contest.weighted.hint')}
              checked={contest.weighted}
              onChange={(weighted) => set({ weighted })}
            />
            <Button kind="link" onClick={toMethod}>
              {t('contest.method', { method: kit(`method.${contest.method}`) })}
            </Button>
          </Details>
        </>
      )}
    </Step>
  );
}
