import type { JSX } from 'preact';
import { t } from '../ballot';
import { Id } from '../kit/content';
import { number } from '../kit/i18n';
import type { Marked } from './types';

/** What a voter writes down, and compares between devices. */
export function SheetId(props: { sheet: string; marked?: Marked | null }): JSX.Element {
  const line = ([position, count]: Marked[number]): string =>
    number(position + 1) + (count > 1 ? ` ×${number(count)}` : '');
  return (
    <dl class="sheet-id">
      <dt>{t('sheetId')}</dt>
      <dd>
        <Id>{props.sheet}</Id>
      </dd>
      {props.marked?.[0] && (
        <>
          <dt>{t('markedLines')}</dt>
          <dd class="marked">{props.marked.map(line).join(', ')}</dd>
        </>
      )}
    </dl>
  );
}
