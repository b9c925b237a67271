// Ways to show things.

import type { ComponentChildren, JSX } from 'preact';
import { useId } from 'preact/hooks';
import { locale, lookUp, plain } from './i18n';
import type { Problem } from './problem';
import { kit } from './texts';

/** Text that somebody wrote. It keeps its own direction, and cannot reorder what is around it. */
export function Name({ children }: { children: string }): JSX.Element {
  return <bdi>{plain(children)}</bdi>;
}

/** The same for a statement or a reason, which keeps its lines. */
export function Prose({ children }: { children: string }): JSX.Element {
  return (
    <p class="prose" dir="auto">
      {plain(children)}
    </p>
  );
}

export type Tone = 'info' | 'success' | 'warning' | 'danger';

export interface NoticeProps {
  tone?: Tone;
  title?: string;
  children?: ComponentChildren;
}

/** A `danger` is read out as soon as it appears. */
export function Notice({ tone = 'info', title, children }: NoticeProps): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === 'danger' ? 'alert' : undefined}>
      {title && <p class="title">{title}</p>}
      {children}
    </div>
  );
}

/** The text `problem.NAME` of the page's own area or, failing that, of the kit. */
export function explain(problem: Problem, area = 'kit'): string | undefined {
  const key = `problem.${problem.error}`;
  return lookUp(area, key) ?? lookUp('kit', key);
}

export function Trouble(props: { problem?: Problem; area?: string }): JSX.Element | null {
  if (!props.problem) return null;
  const text = explain(props.problem, props.area);
  return (
    <Notice tone="danger" title={kit('problem')}>
      {text ? (
        <p>{text}</p>
      ) : (
        <p class="sentence" lang="en" dir="ltr">
          {plain(props.problem.message)}
        </p>
      )}
    </Notice>
  );
}

export function Waiting({ children }: { children?: string }): JSX.Element {
  return (
    <p class="waiting" role="status">
      {children ?? kit('loading')}
    </p>
  );
}

export function Tag(props: { tone?: Tone; children: string }): JSX.Element {
  return <span class={`tag ${props.tone ?? 'plain'}`}>{props.children}</span>;
}

/** Rows that are `false` or missing are left out. */
export type Fact = [string, ComponentChildren] | false | null | undefined;

export function Facts({ rows }: { rows: Fact[] }): JSX.Element {
  return (
    <dl class="facts">
      {rows.map(
        (row, at) =>
          row && (
            <div key={at}>
              <dt>{row[0]}</dt>
              <dd>{row[1]}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

/** An ID or a fingerprint, in groups that are easy to compare. It is copied without gaps. */
export function Id({ children }: { children: string }): JSX.Element {
  return (
    <code class="id" dir="ltr" translate={false}>
      {children.match(/.{1,8}/gs)?.map((group, at) => (
        <span key={at}>{group}</span>
      ))}
    </code>
  );
}

export function Details(props: { summary: string; children: ComponentChildren }): JSX.Element {
  return (
    <details>
      <summary>{props.summary}</summary>
      <div>{props.children}</div>
    </details>
  );
}

/** A table that may be wider than the screen. */
export function Table(props: { caption: string; children: ComponentChildren }): JSX.Element {
  const id = useId();
  return (
    <>
      <p id={id} class="table-caption">
        {props.caption}
      </p>
      <div class="scroller" role="group" aria-labelledby={id} tabIndex={0}>
        <table aria-labelledby={id}>{props.children}</table>
      </div>
    </>
  );
}

/** Decoration for a figure that the text beside it gives. */
export function Meter({ part, whole }: { part: number; whole: number }): JSX.Element {
  return (
    <div class="meter" aria-hidden="true">
      <div style={{ inlineSize: `${whole > 0 ? Math.min(100, (100 * part) / whole) : 0}%` }} />
    </div>
  );
}

/** In the reader's own zone, which it names. */
export function when(time: number): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return kit('never');
  return date.toLocaleString(locale(), {
    weekday: 'long',
    day: 'numeric',
    month: 'long',
    year: 'numeric',
    hour: 'numeric',
    minute: '2-digit',
    timeZoneName: 'short',
  });
}
