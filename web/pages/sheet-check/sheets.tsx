import type { JSX } from 'preact';
import { nameOf, Summary, t, type Mark, type Pick } from '../ballot';
import { Details, Id, Name, Notice, Table } from '../kit/content';
import { number } from '../kit/i18n';
import { Screen } from '../kit/layout';
import type { Election } from '../voter/election';
import { Progress } from '../voter/progress';
import { SheetId } from '../voter/sheet';
import { check } from '../voter/texts';
import { useTrail } from '../voter/trail';
import type { Contest, Marked } from '../voter/types';

/** A sheet that was made again, and has the ID that was claimed for it. */
export interface Opened {
  election: Election;
  contest: Contest;
  text: string;
  sheet: string;
  needsConfirming: boolean;
  /** Its list, if it has one. `null` is a blank line. */
  lines: (Pick | null)[] | null;
  /** An audited sheet's. */
  marks?: Mark[];
  marked?: Marked;
  /** What a printed sheet has by each box. */
  labels?: string[];
}

function Lines({ contest, lines, labels }: Opened): JSX.Element {
  return (
    <Table caption={check('sheet.order')}>
      <thead>
        <tr>
          <th scope="col">{check(labels ? 'sheet.box' : 'sheet.line')}</th>
          <th scope="col">{check('sheet.choice')}</th>
        </tr>
      </thead>
      <tbody>
        {lines?.map((pick, at) => (
          <tr key={at}>
            <th scope="row">{labels?.[at] ?? number(at + 1)}</th>
            <td>{pick === null ? check('sheet.empty') : <Name>{nameOf(contest, pick)}</Name>}</td>
          </tr>
        ))}
      </tbody>
    </Table>
  );
}

export function Audited(opened: Opened): JSX.Element {
  const { election, contest, sheet, marks = [] } = opened;
  const [trail] = useTrail(election, { sheet });
  return (
    <Screen title={check('audit.title')} caption={contest.name}>
      {trail?.tracked?.voter && (
        <Notice tone="danger" title={check('audit.cast')}>
          <p>{check('audit.cast.about')}</p>
        </Notice>
      )}
      <section class="card">
        <h2>{check('audit.choice')}</h2>
        <Summary contest={contest} marks={marks} />
        {contest.confirmation === 'optional' && (
          <p>{check(opened.needsConfirming ? 'audit.later' : 'audit.atOnce')}</p>
        )}
      </section>
      <section class="card">
        <h2>{check('audit.id')}</h2>
        <SheetId {...opened} />
      </section>
      <p>{check('audit.good')}</p>
      <p>{check('audit.bad')}</p>
      <p>{check('audit.history')}</p>
      {opened.lines && (
        <Details summary={check('audit.lines')}>
          <Lines {...opened} />
        </Details>
      )}
    </Screen>
  );
}

export function Printed(opened: Opened): JSX.Element {
  const { election, contest, sheet, lines, text } = opened;
  const [trail, problem] = useTrail(election, { sheet });
  const marked = trail?.tracked?.voter ? (trail.tracked.marks ?? []) : undefined;
  const marks = marked?.map(([at, count]) => ({ pick: lines?.[at] ?? null, count }));
  const isMark = (mark: { pick: Pick | null; count: number }): mark is Mark => mark.pick !== null;
  const needsConfirming = opened.needsConfirming || contest.confirmation === 'mandatory';
  return (
    <Screen title={check('printed.title')} caption={contest.name}>
      <p>{check('printed.about')}</p>
      <Lines {...opened} />
      <section class="card">
        <h2>{check('printed.record')}</h2>
        {marks && <Summary contest={contest} marks={marks.filter(isMark)} />}
        {marks && !marks.every(isMark) && <p>{check('printed.emptyMarked')}</p>}
        {trail?.stage === 'unknown' && (
          <p>{check(trail.tracked?.rejected ? 'sheet.rejected' : 'printed.unused')}</p>
        )}
        <Progress
          {...{ election, trail, problem, needsConfirming }}
          receipted={false}
          sign={(confirm) => election.booth.answerPrinted(text, confirm)}
        />
      </section>
      <Details summary={t('sheetId')}>
        <Id>{sheet}</Id>
      </Details>
    </Screen>
  );
}
