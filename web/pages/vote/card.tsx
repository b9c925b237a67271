// One contest on the receipt.

import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { t } from '../ballot';
import { Details, explain, Name, Notice, Tag } from '../kit/content';
import { Button, CopyButton } from '../kit/controls';
import { lookUp } from '../kit/i18n';
import { Problem } from '../kit/problem';
import { Qr } from '../kit/qr';
import type { Election } from '../voter/election';
import { Progress } from '../voter/progress';
import { SheetId } from '../voter/sheet';
import { useTrail } from '../voter/trail';
import { parsed, type Receipt } from '../voter/types';
import { amend, isCast, type Vote } from '../voter/wallet';
import type { Entry } from './entries';

export interface CardProps {
  election: Election;
  entry: Entry;
  onChange: (vote: Vote) => void;
  onAgain: () => void;
}

export function trackLink(tickets: string[]): string {
  return `${location.origin}/track#${tickets.map((ticket) => `r=${ticket}`).join('&')}`;
}

function Cast({ election, vote, onChange }: CardProps & { vote: Vote }): JSX.Element {
  const { sheet, ticket, kept, confirmed } = vote;
  const read = (text: string): string => parsed<Receipt>(election.module.readReceipt(text)).hash;
  const hash = useMemo(() => ticket && read(ticket), [ticket]);
  const [trail, problem] = useTrail(election, { sheet, hash, vote });
  const text = ticket && (
    <code class="ticket" dir="ltr" translate={false}>
      {ticket}
    </code>
  );
  return (
    <>
      <Progress
        {...{ election, trail, problem, confirmed }}
        receipted={Boolean(ticket)}
        needsConfirming={kept.needs_confirming}
        sign={(confirm) => election.booth.answer(JSON.stringify(kept), confirm)}
        onAnswered={(confirmed) =>
          void amend(vote, (own) => ({ ...own, confirmed })).then(onChange)
        }
      />
      <div class="screen-only">
        <Details summary={t('receipt.show')}>
          <SheetId sheet={sheet} marked={trail?.tracked?.marks} />
          {text ?? <p>{t('receipt.lost')}</p>}
          {ticket && <CopyButton text={ticket}>{t('receipt.copy')}</CopyButton>}
        </Details>
      </div>
      {ticket && (
        <div class="print-only">
          <Qr text={trackLink([ticket])} label={t('receipt.track')} />
          <p>{t('receipt.printed', { page: `${location.origin}/track` })}</p>
          {text}
        </div>
      )}
    </>
  );
}

export function Card(props: CardProps): JSX.Element {
  const { contest, vote, refused, voted, failed, open } = props.entry;
  const refusal = voted !== 'elsewhere' && refused?.refusal && Problem.of(refused.refusal);
  return (
    <section class="card">
      <h2>
        <Name>{contest.name}</Name>
      </h2>
      {voted === 'elsewhere' && (
        <p>
          <Tag tone="warning">{t('elsewhere.tag')}</Tag> {refused && t('elsewhere.refused')}
        </p>
      )}
      {refusal && (
        <Notice tone="danger" title={t('refused')}>
          <p>{explain(refusal, 'vote') ?? refusal.message}</p>
        </Notice>
      )}
      {vote && isCast(vote) ? (
        <Cast key={vote.sheet} {...props} vote={vote} />
      ) : failed ? (
        <Notice tone="warning" title={t('noResult')}>
          <p>{lookUp('kit', `ending.${failed}`)}</p>
        </Notice>
      ) : (
        (vote ?? (!voted && !refusal)) && (
          <p>
            <Tag tone="warning">{t(vote || open ? 'notCast' : 'notVoted')}</Tag>
          </p>
        )
      )}
      {voted && open && (
        <div class="actions">
          <Button
            kind="secondary"
            label={t('again.label', { name: contest.name })}
            onClick={props.onAgain}
          >
            {t('again')}
          </Button>
        </div>
      )}
    </section>
  );
}
