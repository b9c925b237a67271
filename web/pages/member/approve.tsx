// Approving the set-up, and asking to close early.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Facts, Id, Notice } from '../kit/content';
import { Button, CopyButton } from '../kit/controls';
import { plain } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import type { Part, Seat } from './model';
import { Ask, Confirm, Names, own, type Props } from './parts';
import { SetUpSummary } from './setup';
import { t } from './texts';

export function unanswered(part: Part): Seat[] {
  return part.seats.filter((seat) => own(seat)?.approved === null && own(seat)?.certified === null);
}

export function unasked({ earlyClose, seats }: Part): Seat[] {
  return seats.filter((seat) => earlyClose && !own(seat)?.closing && own(seat)?.certified === null);
}

/**
 * An objection signs the fingerprint as an approval does, and later shows that a log is the real
 * one. So neither is offered until the member has compared it.
 */
export function Approve({ membership, view, part, onDone }: Props): JSX.Element {
  const [step, setStep] = useState<'read' | 'compare' | 'same' | 'different'>('read');
  const [answer, setAnswer] = useState<{ approve: boolean; seats: Seat[] }>();
  const [caption, fingerprint] = [view.overview.name, membership.fingerprint ?? ''];
  if (answer) {
    const { approve, seats } = answer;
    const word = approve ? 'approve' : 'object';
    return (
      <Confirm
        title={t(`${word}.title`)}
        button={t(`${word}.button`)}
        grave={!approve}
        acts={seats.map(({ id }) => ({ act: 'answer', contest: id, approve }))}
        membership={membership}
        onBack={() => setAnswer(undefined)}
        onDone={onDone}
      >
        <p>{t(`${word}.lead`)}</p>
        <Names seats={seats} />
      </Confirm>
    );
  }
  if (step === 'read') {
    return (
      <Screen title={t('setup.title')} caption={caption} onBack={onDone}>
        <p class="lead">{t('setup.lead')}</p>
        <SetUpSummary view={view} part={part} />
        <div class="actions">
          <Button onClick={() => setStep('compare')}>{kit('continue')}</Button>
        </div>
      </Screen>
    );
  }
  if (step === 'compare') {
    return (
      <Screen title={t('compare.title')} caption={caption} onBack={() => setStep('read')}>
        <p>{t('compare.lead')}</p>
        <div class="card fingerprint">
          <p>
            <Id>{fingerprint}</Id>
          </p>
          <CopyButton text={fingerprint}>{t('compare.copy')}</CopyButton>
        </div>
        <Ask
          legend={t('compare.question')}
          options={[
            { value: 'same', label: t('compare.same') },
            { value: 'different', label: t('compare.different') },
          ]}
          onAnswer={setStep}
        />
        <p class="quiet">{t('compare.later')}</p>
      </Screen>
    );
  }
  if (step === 'different') {
    return (
      <Screen title={t('different.title')} caption={caption} onBack={() => setStep('compare')}>
        <Notice tone="danger">
          <p>{t('different.lead')}</p>
        </Notice>
        <p>{t('different.advice')}</p>
      </Screen>
    );
  }
  const seats = unanswered(part);
  return (
    <Screen title={t('answer.title')} caption={caption} onBack={() => setStep('compare')}>
      <Ask
        key="answer"
        unseen
        legend={t('answer.title')}
        options={[
          { value: 'yes', label: t('answer.yes'), hint: t('answer.yes.hint'), seats },
          { value: 'no', label: t('answer.no'), hint: t('answer.no.hint'), seats },
        ]}
        onAnswer={(value, seats) => setAnswer({ approve: value === 'yes', seats })}
      />
    </Screen>
  );
}

export function CloseEarly({ membership, part, onDone }: Props): JSX.Element {
  const [ids] = useState(() => unasked(part).map(({ id }) => id));
  const seats = part.seats.filter(({ id }) => ids.includes(id));
  return (
    <Confirm
      title={t('close.title')}
      button={t('close.button')}
      acts={ids.map((contest) => ({ act: 'close', contest }))}
      membership={membership}
      onBack={onDone}
      onDone={onDone}
    >
      <p>{t('close.lead')}</p>
      <Facts
        rows={seats.map(({ name, voted, voters }) => [
          plain(name),
          t('turnout', { voted, voters }),
        ])}
      />
    </Confirm>
  );
}
