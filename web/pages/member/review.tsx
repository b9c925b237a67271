// How the vote went, as far as the log shows before the count: what a member certifies.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Faults } from '../follow/parts';
import { w } from '../follow/texts';
import { Facts, Name, Notice, when, type Fact } from '../kit/content';
import { Button } from '../kit/controls';
import { plain } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { ending } from '../public/frame';
import { Lines } from './contest';
import { awaitsAnswer, Decide, DisputeCard, mayDispute } from './dispute';
import type { Dispute, Part, Seat, Station } from './model';
import type { Props } from './parts';
import { Raise } from './raise';
import { t } from './texts';
import { unjudged, Verdict } from './verdict';

type Step = 'verdict' | { seat: Seat; dispute?: Dispute };

function station({ name, end, late, paper }: Station): Fact {
  const { issued = null, spoiled = null, ...figures } = paper ?? {};
  const lines = [
    t(`station.${end}`),
    late > 0 && t('station.late', { count: late }),
    paper && t('station.paper', figures),
    paper &&
      (issued === null || spoiled === null
        ? t('station.noAccount')
        : t('station.account', { issued, spoiled })),
  ];
  return [plain(name), <Lines lines={lines} />];
}

function Contest(props: { seat: Seat; part: Part; go: (step: Step) => void }): JSX.Element {
  const { seat, part, go } = props;
  const { name, voted, voters, votedAgain } = seat;
  const turnout = [
    t('turnout', { voted, voters }),
    votedAgain > 0 && t('review.again', { count: votedAgain }),
  ];
  return (
    <section>
      <h2>
        <Name>{name}</Name>
      </h2>
      {seat.failed && <p>{t('failed', { reason: ending(seat.failed) })}</p>}
      <Facts
        rows={[[t('review.turnout'), <Lines lines={turnout} />], ...seat.stations.map(station)]}
      />
      {seat.disputes.map((dispute) => (
        <DisputeCard key={dispute.id} dispute={dispute}>
          {awaitsAnswer(part, seat, dispute) && (
            <Button onClick={() => go({ seat, dispute })}>{t('dispute.answer')}</Button>
          )}
        </DisputeCard>
      ))}
      {mayDispute(part, seat) && (
        <Button kind="link" onClick={() => go({ seat })}>
          {t('raise.link', { name })}
        </Button>
      )}
    </section>
  );
}

export function Review(props: Props & { alarmed: boolean; forked: boolean }): JSX.Element {
  const { view, part, onDone } = props;
  const [step, setStep] = useState<Step>();
  const back = (): void => setStep(undefined);
  if (step === 'verdict') return <Verdict {...props} onBack={back} />;
  if (step?.dispute) return <Decide {...props} dispute={step.dispute} onDone={back} />;
  if (step) return <Raise {...props} seat={step.seat} onDone={back} />;
  const { name, blocks, deadlines } = view.overview;
  return (
    <Screen title={t('review.title')} caption={name} onBack={onDone}>
      {!props.alarmed && (
        <Notice tone="success" title={w('sound.title')}>
          <p>{w('sound', { count: blocks })}</p>
        </Notice>
      )}
      {part.disputesOpen && deadlines && (
        <p>{t('review.disputes', { time: when(deadlines.disputes) })}</p>
      )}
      {part.seats.map((seat) => (
        <Contest key={seat.id} seat={seat} part={part} go={setStep} />
      ))}
      <h2>{w('faults')}</h2>
      <Faults faults={view.faults} />
      {unjudged(part).length > 0 && (
        <div class="actions">
          <Button onClick={() => setStep('verdict')}>{t('review.verdict')}</Button>
        </div>
      )}
    </Screen>
  );
}
