// What a member's screens have in common.

import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { News } from '../follow/news';
import { Alarms, Stuck } from '../follow/parts';
import { explain, Name, Trouble, Waiting } from '../kit/content';
import { Button, Choice, Form, Group } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import type { Problem } from '../kit/problem';
import { useSettled } from '../kit/settled';
import { kit } from '../kit/texts';
import { secretOf, type Membership } from './keyring';
import type { Act, Holder, Own, Part, Seat, View } from './model';
import { remote } from './remote';
import { t } from './texts';

/** An admitted member, on a log that has the member's own fingerprint, if any. */
export interface Props {
  membership: Membership;
  view: View;
  part: Part;
  onDone: () => void;
}

export function own(seat: Seat): Holder | undefined {
  return seat.groups.flatMap((group) => group.holders).find((holder) => holder.you);
}

/** For beside a field. */
export function slip(problem?: Problem): string | undefined {
  return problem && (explain(problem, 'member') ?? problem.message);
}

export function Warnings({ news }: { news?: News<Own> }): JSX.Element | null {
  if (!news) return null;
  return (
    <>
      <Alarms alarms={news.alarms} evidence={(server) => remote.call('evidence', server)} />
      <Stuck news={news} />
    </>
  );
}

interface ConfirmProps extends Pick<Props, 'membership' | 'onDone'> {
  title: string;
  button: string;
  grave?: boolean;
  acts: Act[];
  onBack: () => void;
  children: ComponentChildren;
}

/** The last screen before something is signed. */
export function Confirm(props: ConfirmProps): JSX.Element {
  const { membership, acts } = props;
  const { run, busy, problem } = useAction();
  const settled = useSettled();
  const send = (): void =>
    run(() => remote.call('decide', secretOf(membership), acts).then(props.onDone));
  return (
    <Screen title={props.title} caption={membership.election} onBack={props.onBack}>
      {props.children}
      <p>
        <strong>{t('final')}</strong>
      </p>
      <Trouble problem={problem} area="member" />
      <div class="actions">
        <Button kind={props.grave ? 'danger' : 'primary'} busy={busy || !settled} onClick={send}>
          {props.button}
        </Button>
      </div>
      {busy && <Waiting>{t('sending')}</Waiting>}
    </Screen>
  );
}

export function Names({ seats }: { seats: Seat[] }): JSX.Element {
  return (
    <ul>
      {seats.map(({ id, name }) => (
        <li key={id}>
          <Name>{name}</Name>
        </li>
      ))}
    </ul>
  );
}

export interface Option<Value> {
  value: Value;
  label: string;
  hint?: string;
  /** The contests that it can be given for, where the member may pick among them. */
  seats?: Seat[];
}

interface AskProps<Value> {
  legend: string;
  /** Where the screen's title is the question. */
  unseen?: boolean;
  options: Option<Value>[];
  onAnswer: (value: Value, seats: Seat[]) => void;
}

/** A question to which no answer is chosen beforehand. */
export function Ask<Value extends string>(props: AskProps<Value>): JSX.Element {
  const [value, setValue] = useState<Value>();
  const [without, setWithout] = useState<string[]>([]);
  const [tried, setTried] = useState(false);
  const chosen = props.options.find((option) => option.value === value);
  const offered = chosen?.seats ?? [];
  const seats = offered.filter(({ id }) => offered.length === 1 || !without.includes(id));
  const isEmpty = offered.length > 0 && seats.length === 0;
  const submit = (): void => {
    setTried(true);
    if (chosen && !isEmpty) props.onAnswer(chosen.value, seats);
  };
  const error = tried && !chosen ? t('choose') : undefined;
  return (
    <Form onSubmit={submit}>
      <Group legend={props.legend} unseen={props.unseen} error={error}>
        {props.options.map((option) => (
          <Choice
            key={option.value}
            name="answer"
            label={option.label}
            hint={option.hint}
            checked={option === chosen}
            onChange={() => setValue(option.value)}
          />
        ))}
      </Group>
      {offered.length > 1 && (
        <Group legend={t('contests')} error={tried && isEmpty ? t('contests.none') : undefined}>
          {offered.map(({ id, name }) => (
            <Choice
              key={id}
              label={<Name>{name}</Name>}
              checked={!without.includes(id)}
              onChange={(on) => setWithout(toggled(without, id, !on))}
            />
          ))}
        </Group>
      )}
      <div class="actions">
        <Button>{kit('continue')}</Button>
      </div>
    </Form>
  );
}

export function toggled(ids: string[], id: string, on: boolean): string[] {
  return on ? [...ids, id] : ids.filter((other) => other !== id);
}
