// Certifying the vote, or refusing to.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Notice } from '../kit/content';
import { listOf } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { DisputeCard, isUnanswered } from './dispute';
import type { Act, Dispute, Part, Seat } from './model';
import { Ask, Confirm, Names, own, type Option, type Props } from './parts';
import { Vouch } from './restore';
import { t } from './texts';

export function unjudged(part: Part): Seat[] {
  return part.seats.filter((seat) => own(seat)?.certified === null && !seat.failed);
}

const undecided = (seat: Seat): Dispute[] => seat.disputes.filter(isUnanswered);

interface Chosen {
  certify: boolean;
  /** There were two histories already when the member chose. */
  despite: boolean;
  /** As they were when the member chose. No dispute that is raised later is shown or agreed with. */
  seats: Seat[];
}

function Last(props: Props & Chosen & { vouched?: string; onBack: () => void }): JSX.Element {
  const { certify, seats, vouched = null } = props;
  const word = certify ? 'certify' : 'refuse';
  const shown = seats.flatMap(undecided);
  const acts = seats.map((seat): Act => {
    const seen = undecided(seat).map(({ id }) => id);
    return { act: 'verdict', contest: seat.id, certify, seen, vouched };
  });
  const live = props.part.seats.filter(({ id }) => seats.some((seat) => seat.id === id));
  const isNew = ({ id }: Dispute): boolean => shown.every((dispute) => dispute.id !== id);
  return (
    <Confirm
      title={t(`${word}.title`)}
      button={t(`${word}.button`)}
      grave={!certify}
      acts={acts}
      membership={props.membership}
      onBack={props.onBack}
      onDone={props.onDone}
    >
      <p>{t(`${word}.lead`)}</p>
      <Names seats={seats} />
      <p>{t(`${word}.effect`)}</p>
      {shown.length > 0 && (
        <Notice tone="warning">
          <p>{t(`${word}.disputes`, { count: shown.length })}</p>
        </Notice>
      )}
      {shown.map((dispute) => (
        <DisputeCard key={dispute.id} dispute={dispute} />
      ))}
      <div role="status">
        {live.flatMap(undecided).some(isNew) && (
          <Notice>
            <p>{t(`${word}.newDispute`)}</p>
          </Notice>
        )}
      </div>
    </Confirm>
  );
}

export function Verdict(props: Props & { forked: boolean; onBack: () => void }): JSX.Element {
  const { membership, part, forked, onBack } = props;
  const [vouched, setVouched] = useState<string>();
  const [chosen, setChosen] = useState<Chosen>();
  // A fingerprint that was merely seen first could be that of the owner's rival history.
  if (!part.answered && vouched !== membership.fingerprint) {
    return <Vouch wrong={Boolean(vouched)} onVouched={setVouched} onBack={onBack} />;
  }
  // Certifying on a rival history gives away the real key. Yet to forbid it would let one liar veto.
  if (chosen && (!forked || chosen.despite || !chosen.certify)) {
    return <Last {...props} {...chosen} vouched={vouched} onBack={onBack} />;
  }
  const due = unjudged(part);
  const [ready, waiting] = [due.filter((s) => s.mayCertify), due.filter((s) => !s.mayCertify)];
  const option = (value: 'yes' | 'despite' | 'no', seats: Seat[]): Option<string> => {
    return { value, label: t(`verdict.${value}`), hint: t(`verdict.${value}.hint`), seats };
  };
  const options = [
    ...(forked || ready.length === 0 ? [{ value: 'wait', label: t('verdict.wait') }] : []),
    ...(ready.length > 0 ? [option(forked ? 'despite' : 'yes', ready)] : []),
    option('no', due),
  ];
  return (
    <Screen title={t('verdict.title')} caption={membership.election} onBack={onBack}>
      {waiting.length > 0 && (
        <Notice>
          <p>{t('verdict.stationsOpen', { names: listOf(waiting.map((seat) => seat.name)) })}</p>
        </Notice>
      )}
      <Ask
        unseen
        legend={t('verdict.title')}
        options={options}
        onAnswer={(value, seats) =>
          value === 'wait' || seats.length === 0
            ? onBack()
            : setChosen({ certify: value !== 'no', despite: value === 'despite', seats })
        }
      />
    </Screen>
  );
}
