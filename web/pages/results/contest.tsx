// One contest's result.

import type { JSX } from 'preact';
import { Details, Facts, Name, Notice, type Fact } from '../kit/content';
import { listOf, lookUp, number, plain } from '../kit/i18n';
import { kit } from '../kit/texts';
import { ending } from '../public/frame';
import { t } from '../public/texts';
import { figure, isCounted, nameOf, ranked, type Contest, type Count } from './count';
import { Rounds } from './rounds';
import { Pairs, Totals } from './totals';

function Outcome({ count }: { count: Count }): JSX.Element {
  const { question, passed, elected } = count;
  if (question) {
    const needs = question.strict ? 'question.moreThan' : 'question.atLeast';
    return (
      <Notice tone={passed ? 'success' : 'info'} title={t(passed ? 'passed' : 'notPassed')}>
        <p>
          {t(needs, { answer: nameOf(count, 1), share: question.threshold })}{' '}
          {t(question.count_abstentions ? 'question.withAbstentions' : 'question.noAbstentions')}
        </p>
        {!question.turnout_met && <p>{t('question.turnout', { share: question.least_turnout })}</p>}
      </Notice>
    );
  }
  if (elected.length === 0) return <Notice title={t('nobody')} />;
  const winners = ranked(count).filter((n) => elected.includes(n));
  return (
    <Notice tone="success" title={t('winners', { count: winners.length })}>
      <ul class="winners">
        {winners.map((n) => (
          <li key={n}>
            <Name>{nameOf(count, n)}</Name>
          </li>
        ))}
      </ul>
    </Notice>
  );
}

function Figures({ contest }: { contest: Contest & Count }): JSX.Element {
  const { name, stages, stage_details: details } = contest;
  const names = (numbers: number[]): string => listOf(numbers.map((n) => nameOf(contest, n)));
  return (
    <>
      <p class="quiet">
        {kit(`method.${contest.method}`)}
        {!contest.question && ` · ${t('seats', { count: contest.seats })}`}
        {` · ${t('voted', { voted: contest.voted, voters: contest.voters })}`}
      </p>
      <Outcome count={contest} />
      {contest.lots?.map((lot, at) => (
        <Notice key={at} tone="warning" title={t('lot')}>
          <p>{t(`lot.${lot.tie}`, { tied: names(lot.tied), drawn: names(lot.drawn) })}</p>
        </Notice>
      ))}
      {stages && details ? (
        <Rounds name={name} count={contest} stages={details} totals={stages} />
      ) : contest.order ? (
        <Pairs name={name} count={contest} />
      ) : (
        <Totals name={name} count={contest} />
      )}
    </>
  );
}

function facts(contest: Contest): Fact[] {
  const people = (label: string, names: string[]): Fact =>
    names.length > 0 && [label, listOf(names)];
  const left = ([why, votes]: [string, number]): Fact => [
    lookUp('public', `void.${why}`) ?? why,
    number(votes),
  ];
  return [
    contest.ballots !== undefined && [t('facts.valid'), figure(contest.ballots)],
    contest.blank !== undefined && [t('facts.blank'), figure(contest.blank)],
    isCounted(contest) && [t('facts.spoiled'), number(contest.spoiled)],
    ...Object.entries(contest.not_counted).map(left),
    people(t('facts.certified'), contest.certified_by),
    people(t('facts.refused'), contest.refused_by),
    people(t('facts.dropped'), contest.dropped),
  ];
}

export function ContestResult(props: { contest: Contest; failed?: string | null }): JSX.Element {
  const { contest, failed } = props;
  return (
    <section class="contest">
      <h2>
        <Name>{contest.name}</Name>
      </h2>
      {isCounted(contest) ? (
        <Figures contest={contest} />
      ) : (
        <Notice tone="warning">
          <p>{t('failed', { reason: failed ? ending(failed) : '' })}</p>
        </Notice>
      )}
      {contest.notes.length > 0 && (
        <Notice title={t('notes')}>
          <ul lang="en" dir="ltr">
            {contest.notes.map((note, at) => (
              <li key={at}>{plain(note)}</li>
            ))}
          </ul>
        </Notice>
      )}
      <Details summary={t('facts')}>
        <Facts rows={facts(contest)} />
      </Details>
    </section>
  );
}
