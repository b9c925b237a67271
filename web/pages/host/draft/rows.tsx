// A list of people to fill in: candidates, observers or operators.

import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Button, Field, Group } from '../../kit/controls';
import { t } from '../texts';
import { replaced } from './model';

export interface RowsProps<Row> {
  legend: string;
  hint?: string;
  error?: string;
  rows: Row[];
  /** What the button adds. */
  blank: Row;
  label: (number: number) => string;
  add: string;
  hasEmail: boolean;
  onChange: (rows: Row[]) => void;
}

export function Rows<Row extends { name: string; email: string }>(
  props: RowsProps<Row>,
): JSX.Element {
  const { rows, label, onChange } = props;
  const list = useRef<HTMLDivElement>(null);
  const focus = useRef<number | undefined>(undefined);
  useLayoutEffect(() => {
    if (focus.current === undefined) return;
    const stops = [...(list.current?.children ?? [])];
    stops[focus.current]?.querySelector<HTMLElement>('input, button')?.focus();
    focus.current = undefined;
  });
  const resize = (next: Row[], at: number): void => {
    focus.current = at;
    onChange(next);
  };
  const set = (at: number, change: object): void => onChange(replaced<Row>(rows, at, change));
  return (
    <Group legend={props.legend} hint={props.hint} error={props.error}>
      <div ref={list}>
        {rows.map(({ name, email }, at) => (
          <div key={at} class="entry">
            <Field label={label(at + 1)} value={name} onInput={(name) => set(at, { name })} />
            {props.hasEmail && (
              <Field
                label={t('email.optional')}
                type="email"
                value={email}
                onInput={(email) => set(at, { email })}
                more={{ 'aria-label': t('email.of', { name: label(at + 1) }), autocomplete: 'off' }}
              />
            )}
            <Button
              kind="link"
              label={t('remove.named', { name: label(at + 1) })}
              onClick={() =>
                resize(
                  rows.filter((_, own) => own !== at),
                  at,
                )
              }
            >
              {t('remove')}
            </Button>
          </div>
        ))}
        <div>
          <Button kind="secondary" onClick={() => resize([...rows, props.blank], rows.length)}>
            {props.add}
          </Button>
        </div>
      </div>
    </Group>
  );
}
