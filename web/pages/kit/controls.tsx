// Buttons, fields and choices.

import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';
import { copy } from './device';
import { announce } from './layout';
import { kit } from './texts';

export interface ButtonProps {
  /** Without one, it submits its form. */
  onClick?: () => void;
  kind?: 'primary' | 'secondary' | 'danger' | 'link';
  /** It keeps the focus, and does nothing. */
  busy?: boolean;
  /** For screen readers, where the text alone is not enough. It must contain that text. */
  label?: string;
  children: ComponentChildren;
}

export function Button({ onClick, kind, busy, label, children }: ButtonProps): JSX.Element {
  return (
    <button
      type={onClick ? 'button' : 'submit'}
      class={`button ${kind ?? 'primary'}`}
      aria-disabled={busy}
      aria-label={label}
      onClick={(event) => (busy ? event.preventDefault() : onClick?.())}
    >
      {children}
    </button>
  );
}

export function CopyButton({ text, children }: { text: string; children: string }): JSX.Element {
  const [said, setSaid] = useState<{ text: string; outcome: 'copied' | 'notCopied' }>();
  const press = async (): Promise<void> => {
    const outcome = (await copy(text)) ? 'copied' : 'notCopied';
    setSaid({ text, outcome });
    announce(kit(outcome));
  };
  return (
    <Button kind="secondary" onClick={() => void press()}>
      {said?.text === text ? kit(said.outcome) : children}
    </Button>
  );
}

/** Its fields never leave the page by themselves. */
export function Form(props: { onSubmit: () => void; children: ComponentChildren }): JSX.Element {
  const submit = (event: Event): void => {
    event.preventDefault();
    props.onSubmit();
  };
  return (
    <form noValidate onSubmit={submit}>
      {props.children}
    </form>
  );
}

export interface FieldProps {
  label: string;
  value: string;
  onInput: (value: string) => void;
  hint?: string;
  error?: string;
  /** A `code` is left to right, and is neither corrected, remembered nor spell-checked. */
  type?: 'text' | 'code' | 'number' | 'email' | 'url' | 'password' | 'datetime-local';
  /** More than one line. */
  rows?: number;
  /** Passed on to the input. */
  more?: Record<string, unknown>;
}

const AS_TYPED = { autocomplete: 'off', autocapitalize: 'off', spellcheck: false } as const;

export function Field(props: FieldProps): JSX.Element {
  const { label, value, hint, error, type = 'text', rows } = props;
  const id = useId();
  const described = [hint && `${id}-hint`, error && `${id}-error`].filter(Boolean).join(' ');
  const input = {
    id,
    value,
    class: type,
    dir: type === 'text' ? ('auto' as const) : ('ltr' as const),
    'aria-invalid': Boolean(error),
    'aria-describedby': described || undefined,
    onInput: (event: { currentTarget: { value: string } }) =>
      props.onInput(event.currentTarget.value),
    ...(type === 'code' && AS_TYPED),
    ...(type === 'number' && { inputMode: 'numeric' }),
    ...props.more,
  };
  return (
    <div class={error ? 'field wrong' : 'field'}>
      <label for={id}>{label}</label>
      {hint && (
        <p id={`${id}-hint`} class="hint">
          {hint}
        </p>
      )}
      {error && (
        <p id={`${id}-error`} class="error" role="alert">
          {error}
        </p>
      )}
      {rows ? (
        <textarea rows={rows} {...input} />
      ) : (
        <input type={type === 'code' || type === 'number' ? 'text' : type} {...input} />
      )}
    </div>
  );
}

export interface GroupProps {
  legend: string;
  /** Where the screen's title says the same. */
  unseen?: boolean;
  hint?: string;
  error?: string;
  children: ComponentChildren;
}

/** Holds `Choice`s. */
export function Group({ legend, unseen, hint, error, children }: GroupProps): JSX.Element {
  const id = useId();
  return (
    <fieldset class={error ? 'field wrong' : 'field'} aria-describedby={hint && id}>
      <legend class={unseen ? 'unseen' : undefined}>{legend}</legend>
      {hint && (
        <p id={id} class="hint">
          {hint}
        </p>
      )}
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
      {children}
    </fieldset>
  );
}

export interface ChoiceProps {
  /** Choices with a name are radio buttons, and others are checkboxes. */
  name?: string;
  label: ComponentChildren;
  hint?: ComponentChildren;
  checked: boolean;
  onChange: (checked: boolean) => void;
  /** Shown below, outside the label. */
  children?: ComponentChildren;
}

export function Choice(props: ChoiceProps): JSX.Element {
  const { name, label, hint, checked } = props;
  const id = useId();
  return (
    <div class={checked ? 'choice chosen' : 'choice'}>
      <label>
        <input
          type={name ? 'radio' : 'checkbox'}
          name={name}
          checked={checked}
          aria-labelledby={id}
          aria-describedby={hint ? `${id}-hint` : undefined}
          onChange={(event) => props.onChange(event.currentTarget.checked)}
        />
        <span>
          <span id={id}>{label}</span>
          {hint && (
            <span id={`${id}-hint`} class="hint">
              {hint}
            </span>
          )}
        </span>
      </label>
      {props.children}
    </div>
  );
}
