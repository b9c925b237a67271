// Small things that several screens show.

import type { ComponentChildren, JSX } from 'preact';
import { explain, Notice } from '../kit/content';
import { Button, Field } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { plain } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { kit } from '../kit/texts';
import type { Refusal } from './api';

/** The program's own words, which are not translated. */
export function English({ children }: { children: string }): JSX.Element {
  return (
    <p class="sentence prose" lang="en" dir="ltr">
      {plain(children)}
    </p>
  );
}

/** Says what failed and what to do in the reader's language, and then the program's cause. */
export function Failure(props: {
  title: string;
  advice?: string;
  cause?: Refusal | null;
}): JSX.Element | null {
  const { title, advice, cause } = props;
  if (!cause) return null;
  const known = explain(new Problem(cause.error), 'host');
  return (
    <Notice tone="danger" title={title}>
      {(known ?? advice) && <p>{known ?? advice}</p>}
      {!known && <English>{cause.message}</English>}
    </Notice>
  );
}

export interface ConfirmProps {
  title: string;
  button: string;
  danger?: boolean;
  /** What to do if it is refused. */
  advice?: string;
  onConfirm: () => Promise<unknown>;
  onBack: () => void;
  children: ComponentChildren;
}

export function Confirm(props: ConfirmProps): JSX.Element {
  const action = useAction();
  const confirm = (): void => action.run(() => props.onConfirm().then(props.onBack));
  return (
    <Screen title={props.title} onBack={props.onBack}>
      {props.children}
      <Failure title={kit('problem')} advice={props.advice} cause={action.problem} />
      <div class="actions">
        <Button kind={props.danger ? 'danger' : 'primary'} busy={action.busy} onClick={confirm}>
          {props.button}
        </Button>
        <Button kind="secondary" onClick={props.onBack}>
          {kit('cancel')}
        </Button>
      </div>
    </Screen>
  );
}

export interface NumberFieldProps {
  label: string;
  hint?: string;
  error?: string;
  value: number | null;
  most: number;
  onInput: (value: number | null) => void;
}

/** A whole number from 1, or nothing. It takes the digits of any script. */
export function NumberField({ value, most, onInput, ...rest }: NumberFieldProps): JSX.Element {
  const read = (text: string): void => {
    const latin = text.replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) =>
      String(digit.charCodeAt(0) & 15),
    );
    onInput(Math.min(most, Number(latin.replace(/\D/g, ''))) || null);
  };
  return <Field {...rest} type="number" value={value ? String(value) : ''} onInput={read} />;
}
