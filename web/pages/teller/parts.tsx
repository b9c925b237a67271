// What the desk's screens are made of.

import { createContext, type ComponentChildren, type JSX } from 'preact';
import { useContext, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { explain, Notice, Trouble, Waiting, type Tone } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import type { Problem } from '../kit/problem';
import { kit } from '../kit/texts';
import { t } from '../staff/texts';
import type { Counter } from './counter';
import { CameraTrouble, type Scanner } from './scanner';

/** How the last voter's or paper's turn ended. It says nothing of who, or of the marks. */
export type Outcome =
  | { kind: 'registered' | 'phoned' | 'rejected' | 'revoked' | 'replace' }
  | { kind: 'issued'; count: number };

export interface Desk {
  counter: Counter;
  scanner: Scanner;
  /** One step at a time, so a double press acts once. `false` if another is still running. */
  run: (step: () => Promise<unknown> | void) => boolean;
  busy: boolean;
  /** What the last step threw. */
  problem?: Problem;
  /** Forgets the voter and the sheet, and shows the first screen. */
  finish: (outcome?: Outcome) => void;
}

export const DeskContext = createContext<Desk>(undefined as never);

export function useDesk(): Desk {
  return useContext(DeskContext);
}

export function Banner(props: { tone: Tone; title: string; text?: string }): JSX.Element {
  return (
    <div class="outcome">
      <Notice tone={props.tone} title={props.title}>
        {props.text && <p>{props.text}</p>}
      </Notice>
    </div>
  );
}

/** Why the last step, or the one that is given, was not taken. */
export function Stop(props: { problem?: Problem }): JSX.Element | null {
  const last = useDesk().problem;
  const problem = props.problem ?? last;
  const text = problem && explain(problem, 'teller');
  return text ? (
    <Banner tone="danger" title={t('desk.stop')} text={text} />
  ) : (
    <Trouble problem={problem} />
  );
}

/** The Escape key does the same, while this is shown. */
export function Leave(props: { label?: string; main?: boolean; to?: () => void }): JSX.Element {
  const { run, finish } = useDesk();
  const leave = (): void => void run(props.to ?? (() => finish()));
  useKeys((event) => event.key === 'Escape' && leave());
  return (
    <Button kind={props.main ? 'primary' : 'secondary'} onClick={leave}>
      {props.label ?? t('desk.leave')}
    </Button>
  );
}

export function useKeys(listener: (event: KeyboardEvent) => unknown): void {
  useLayoutEffect(() => {
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  });
}

export function isTyping({ key, ctrlKey, metaKey, altKey, target }: KeyboardEvent): boolean {
  const isElsewhere = ctrlKey || metaKey || altKey || target instanceof HTMLSelectElement;
  return /^\S$/u.test(key) && !isElsewhere;
}

/** Takes the focus after a new screen has put it on its title. */
export function useFocus(find: () => HTMLElement | null | undefined, inputs: unknown[]): void {
  useLayoutEffect(() => queueMicrotask(() => find()?.focus({ preventScroll: true })), inputs);
}

export interface PromptProps {
  label: string;
  hint?: string;
  button?: string;
  /** It takes what the camera reads, too. */
  scans?: boolean;
  onEnter: (typed: string) => Promise<unknown> | void;
  /** More buttons. */
  children?: ComponentChildren;
}

/**
 * The screen's one field. What was refused stays selected: Enter tries it again, and the next scan
 * writes over it. An empty entry does nothing, since some scanners press Enter twice.
 */
export function Prompt(props: PromptProps): JSX.Element {
  const { run, busy, scanner } = useDesk();
  const [value, setValue] = useState('');
  const input = useRef<HTMLInputElement>(null);
  const submit = (): void => {
    const typed = input.current?.value ?? '';
    input.current?.focus();
    input.current?.select();
    if (!typed.trim()) return;
    run(async () => {
      await props.onEnter(typed.trim());
      setValue((now) => (now === typed ? '' : now));
    });
  };
  useFocus(() => input.current, [scanner.stream]);
  // A keyboard scanner types wherever the focus happens to be.
  useKeys((event) => isTyping(event) && input.current?.focus());
  useLayoutEffect(() => {
    if (props.scans) scanner.listener.current = (text) => run(() => props.onEnter(text));
    return () => (scanner.listener.current = undefined);
  });
  const more = { ref: input, enterKeyHint: 'go', autocorrect: 'off', maxLength: 4096 };
  return (
    <div class="prompt">
      <Form onSubmit={submit}>
        <Field
          type="code"
          label={props.label}
          hint={props.hint}
          value={value}
          onInput={setValue}
          more={more}
        />
        <div class="actions">
          <Button busy={busy}>{props.button ?? kit('continue')}</Button>
          {props.scans && (
            <Button kind="secondary" onClick={scanner.toggle}>
              {t(scanner.stream ? 'camera.stop' : 'camera.start')}
            </Button>
          )}
          {props.children}
        </div>
      </Form>
      {busy && <Waiting>{t('desk.working')}</Waiting>}
      {props.scans && <CameraTrouble {...scanner} />}
    </div>
  );
}
