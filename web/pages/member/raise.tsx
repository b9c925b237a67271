// Proposing to leave out the votes of stations, tellers or voters.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Name } from '../kit/content';
import { Button, Choice, Field, Form, Group, type ChoiceProps } from '../kit/controls';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Effects } from './dispute';
import type { Act, Proposal, Seat } from './model';
import { Confirm, toggled, type Props } from './parts';
import { t } from './texts';

/** Digits of a teller's ID that tell namesakes apart. */
const SHORT_ID = 16;

interface Draft {
  /** The IDs of stations and tellers. */
  chosen: string[];
  /** Stations whose key is suspected of having leaked. */
  leaked: string[];
  voters: string;
  reason: string;
}

function propose(seat: Seat, draft: Draft): { shown: Proposal; act: Act } {
  const isChosen = ({ id }: { id: string }): boolean => draft.chosen.includes(id);
  const stations = seat.stations.filter(isChosen).map((station) => {
    return { ...station, leaked: draft.leaked.includes(station.id) };
  });
  const tellers = seat.tellers.filter(isChosen);
  const voters = [...new Set(draft.voters.toLowerCase().match(/[^\s,;]+/g))];
  const reason = draft.reason.trim();
  return {
    shown: { stations, tellers, voters, reason },
    act: {
      act: 'raise',
      contest: seat.id,
      stations: stations.map(({ id, leaked, leaksAt }) => [id, leaked ? (leaksAt ?? 0) : 0]),
      tellers: tellers.map(({ id }) => id),
      voters,
      reason,
    },
  };
}

export function Raise({ membership, seat, onDone }: Props & { seat: Seat }): JSX.Element {
  const [draft, setDraft] = useState<Draft>({ chosen: [], leaked: [], voters: '', reason: '' });
  const [step, setStep] = useState<'new' | 'tried' | 'confirm'>('new');
  const { shown, act } = propose(seat, draft);
  if (step === 'confirm') {
    return (
      <Confirm
        title={t('raise.confirm')}
        button={t('raise.button')}
        acts={[act]}
        membership={membership}
        onBack={() => setStep('tried')}
        onDone={onDone}
      >
        <div class="card">
          <Effects proposal={shown} />
        </div>
        <p>{t('raise.effect', { name: seat.name })}</p>
      </Confirm>
    );
  }
  const wrong = {
    nothing: shown.stations.length + shown.tellers.length + shown.voters.length === 0,
    badVoter: shown.voters.some((id) => !/^[0-9a-f]{64}$/.test(id)),
    noReason: !shown.reason,
  };
  const error = (name: keyof typeof wrong): string | undefined =>
    step === 'tried' && wrong[name] ? t(`raise.${name}`) : undefined;
  const box = (
    list: 'chosen' | 'leaked',
    id: string,
  ): Pick<ChoiceProps, 'checked' | 'onChange'> => ({
    checked: draft[list].includes(id),
    onChange: (on) => setDraft({ ...draft, [list]: toggled(draft[list], id, on) }),
  });
  return (
    <Screen title={t('raise.title')} caption={seat.name} onBack={onDone}>
      <p>{t('raise.lead')}</p>
      <Form onSubmit={() => setStep(Object.values(wrong).some(Boolean) ? 'tried' : 'confirm')}>
        <Group legend={t('raise.stations')} error={error('nothing')}>
          {seat.stations.map(({ id, name }) => (
            <Choice key={id} label={<Name>{name}</Name>} {...box('chosen', id)}>
              {draft.chosen.includes(id) && (
                <Choice
                  label={t('raise.leak')}
                  hint={t('raise.leak.hint')}
                  {...box('leaked', id)}
                />
              )}
            </Choice>
          ))}
        </Group>
        {seat.tellers.length > 0 && (
          <Details summary={t('raise.tellers')}>
            <Group unseen legend={t('raise.tellers')}>
              {seat.tellers.map(({ id, name, station, server }) => (
                <Choice
                  key={id}
                  label={<Name>{name}</Name>}
                  hint={t('raise.tellerAt', { station, server, id: id.slice(0, SHORT_ID) })}
                  {...box('chosen', id)}
                />
              ))}
            </Group>
          </Details>
        )}
        <Field
          type="code"
          rows={2}
          label={t('raise.voters')}
          hint={t('raise.voters.hint')}
          error={error('badVoter')}
          value={draft.voters}
          onInput={(voters) => setDraft({ ...draft, voters })}
        />
        <Field
          rows={4}
          label={t('raise.reason')}
          hint={t('raise.reason.hint')}
          error={error('noReason')}
          value={draft.reason}
          onInput={(reason) => setDraft({ ...draft, reason })}
        />
        <div class="actions">
          <Button>{kit('continue')}</Button>
        </div>
      </Form>
    </Screen>
  );
}
