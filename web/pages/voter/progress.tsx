// How far one vote has come, in words.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { t } from '../ballot';
import { explain, Notice, Waiting } from '../kit/content';
import { lookUp } from '../kit/i18n';
import type { Problem } from '../kit/problem';
import { Confirm } from './confirm';
import type { Election } from './election';
import { isApplied, post } from './proof';
import type { Trail } from './trail';

export interface ProgressProps {
  election: Election;
  trail?: Trail;
  problem?: Problem;
  /** A station has signed a receipt. */
  receipted: boolean;
  needsConfirming?: boolean;
  confirmed?: boolean;
  /** Signs a confirmation or a revocation, where this device can. */
  sign?: (confirm: boolean) => string;
  onAnswered?: (confirmed: boolean) => void;
}

function Step(props: { done: boolean; title: string; children: string }): JSX.Element {
  return (
    <li class={props.done ? 'done' : undefined}>
      <strong>{props.title}</strong>
      <span>{props.children}</span>
    </li>
  );
}

function Steps({ trail, receipted }: { trail?: Trail; receipted: boolean }): JSX.Element {
  const stage = trail?.stage ?? 'received';
  const counts = trail?.tracked?.entry && !trail.tracked.void && !trail.ending;
  return (
    <ol class="steps" aria-live="polite">
      {receipted && (
        <Step done title={t('stage.received')}>
          {t('stage.received.about')}
        </Step>
      )}
      {stage === 'received' && (
        <Step done={false} title={t('stage.waiting')}>
          {t('stage.waiting.about')}
        </Step>
      )}
      {(stage === 'recorded' || stage === 'reported') && (
        <Step done title={t('stage.recorded')}>
          {t(`stage.${stage}.about`)}
        </Step>
      )}
      {counts && (
        <Step done title={t('stage.counted')}>
          {t('stage.counted.about')}
        </Step>
      )}
    </ol>
  );
}

/** Why the vote does not count, if it does not. */
function Setback({ trail }: { trail: Trail }): JSX.Element | null {
  const { stage, ignored, tracked, ending } = trail;
  if (ending) {
    return (
      <Notice tone="warning" title={t('noResult')}>
        <p>{lookUp('kit', `ending.${ending}`)}</p>
      </Notice>
    );
  }
  if (stage === 'missing' || stage === 'ignored') {
    return (
      <Notice tone="danger" title={t(`stage.${stage}`)}>
        <p>{ignored ? (explain(ignored, 'vote') ?? ignored.message) : t('stage.missing.about')}</p>
        <p>{t('stage.evidence')}</p>
      </Notice>
    );
  }
  if (!tracked?.void) return null;
  return (
    <Notice tone="warning" title={t('void')}>
      <p>{lookUp('vote', `void.${tracked.void}`) ?? tracked.void}</p>
    </Notice>
  );
}

export function Progress(props: ProgressProps): JSX.Element {
  const { election, trail, problem, receipted, sign } = props;
  const [answered, setAnswered] = useState<boolean>();
  const reported = trail?.tracked?.confirmed ?? undefined;
  const confirmed = answered ?? props.confirmed ?? (sign ? undefined : reported);
  useEffect(() => {
    // A node's word must not keep a voter from confirming, so where they can, it needs a proof.
    if (!sign || reported === undefined || confirmed !== undefined) return;
    const proven = (holds: boolean): void => void (holds && setAnswered(reported));
    isApplied(election, sign(reported)).then(proven, () => undefined);
  }, [reported]);
  useEffect(() => {
    if (confirmed !== undefined && confirmed !== props.confirmed) props.onAnswered?.(confirmed);
  }, [confirmed]);
  const answer = async (confirm: boolean): Promise<void> => {
    if (sign) await post(election, sign(confirm));
    setAnswered(confirm);
  };
  const needed = props.needsConfirming ?? trail?.contest?.confirmation === 'mandatory';
  const isAlive =
    !trail ||
    (['received', 'recorded', 'reported'].includes(trail.stage) &&
      !trail.ending &&
      !trail.tracked?.void);
  const isDue = needed && confirmed === undefined && (receipted || trail !== undefined);
  const isInTime = !trail || ['voting', 'flush'].includes(trail.phase);
  // That the vote is void, or that it is too late, is only a node's word. The log will refuse if so.
  const mayAnswer = sign && isDue && trail?.stage !== 'ignored' && trail?.stage !== 'unknown';
  const isTold = isAlive && (confirmed !== undefined || (isDue && isInTime));
  return (
    <>
      {(receipted || trail?.stage === 'recorded' || trail?.tracked?.voter) && (
        <Steps trail={trail} receipted={receipted} />
      )}
      {!receipted && !trail && !problem && <Waiting />}
      {problem && <p class="quiet">{t('stage.offline')}</p>}
      {trail && <Setback trail={trail} />}
      {isAlive && isDue && !isInTime && reported === undefined && (
        <Notice tone="warning" title={t('void')}>
          <p>{t('void.unconfirmed')}</p>
        </Notice>
      )}
      {(isTold || mayAnswer) && <Confirm confirmed={confirmed} answer={sign && answer} />}
    </>
  );
}
