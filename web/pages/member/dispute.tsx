// Showing a dispute, and answering it.

import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Id, Name, Prose, Tag } from '../kit/content';
import { listOf } from '../kit/i18n';
import { Screen } from '../kit/layout';
import type { Answer, Dispute, Part, Proposal, Seat } from './model';
import { Ask, Confirm, own, type Props } from './parts';
import { t } from './texts';

const ON_A_PROPOSAL: Answer[] = ['agree', 'disagree'];
const ON_A_STATION: Answer[] = ['waive', 'exclude'];

export function mayDispute(part: Part, seat: Seat): boolean {
  return part.disputesOpen && !seat.failed && own(seat)?.certified !== false;
}

export function isUnanswered({ upheld, answers }: Dispute): boolean {
  return upheld === null && !answers.some((given) => given.you);
}

export function awaitsAnswer(part: Part, seat: Seat, dispute: Dispute): boolean {
  return mayDispute(part, seat) && isUnanswered(dispute);
}

/** All that a proposal would do. No list is cut short, and its reason cannot pass for the page's. */
export function Effects({ proposal }: { proposal: Proposal }): JSX.Element {
  return (
    <>
      <p>{t('dispute.leavesOut')}</p>
      <ul>
        {proposal.stations.map(({ name, leaked }, at) => (
          <li key={at}>{t(leaked ? 'dispute.leakedStation' : 'dispute.station', { name })}</li>
        ))}
        {proposal.tellers.map(({ id, name }) => (
          <li key={id}>
            {t('dispute.teller', { name })} <Id>{id}</Id>
          </li>
        ))}
        {proposal.voters.map((id) => (
          <li key={id}>
            {t('dispute.voter')} <Id>{id}</Id>
          </li>
        ))}
      </ul>
      <p class="hint">{t('dispute.reason')}</p>
      <blockquote>
        <Prose>{proposal.reason}</Prose>
      </blockquote>
    </>
  );
}

export function DisputeCard(props: {
  dispute: Dispute;
  children?: ComponentChildren;
}): JSX.Element {
  const { contest, about, upheld, answers } = props.dispute;
  const said = (answer: Answer): JSX.Element | false => {
    const givers = answers.filter((given) => given.answer === answer);
    const names = listOf(givers.map(({ name, you }) => (you ? t('you', { name }) : name)));
    return givers.length > 0 && <p key={answer}>{t(`dispute.said.${answer}`, { names })}</p>;
  };
  return (
    <div class="card">
      <p>
        <Tag tone={upheld === null ? 'warning' : undefined}>
          {t(upheld === null ? 'dispute.open' : upheld ? 'dispute.carried' : 'dispute.dropped')}
        </Tag>{' '}
        <strong>
          <Name>{contest}</Name>
        </strong>
      </p>
      {'unclosed' in about ? (
        <p>{t('dispute.unclosed', { name: about.unclosed })}</p>
      ) : (
        <Effects proposal={about} />
      )}
      {[...ON_A_PROPOSAL, ...ON_A_STATION].map(said)}
      {props.children}
    </div>
  );
}

export function Decide({ membership, dispute, onDone }: Props & { dispute: Dispute }): JSX.Element {
  const [answer, setAnswer] = useState<Answer>();
  if (answer) {
    return (
      <Confirm
        title={t('decide.confirm')}
        button={t('decide.button')}
        acts={[{ act: 'decide', dispute: dispute.id, answer }]}
        membership={membership}
        onBack={() => setAnswer(undefined)}
        onDone={onDone}
      >
        <DisputeCard dispute={dispute} />
        <h2>{t(`decide.${answer}`)}</h2>
        <p>{t(`decide.${answer}.hint`)}</p>
      </Confirm>
    );
  }
  const options = ('unclosed' in dispute.about ? ON_A_STATION : ON_A_PROPOSAL).map((value) => {
    return { value, label: t(`decide.${value}`), hint: t(`decide.${value}.hint`) };
  });
  return (
    <Screen title={t('dispute.answer')} caption={membership.election} onBack={onDone}>
      <DisputeCard dispute={dispute} />
      <Ask legend={t('decide.question')} options={options} onAnswer={setAnswer} />
    </Screen>
  );
}
