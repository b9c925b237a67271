// Voting codes on paper, and in a file for a mail merge.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Id, Name, Trouble, Waiting, when } from '../../kit/content';
import { Button, Field } from '../../kit/controls';
import { download } from '../../kit/device';
import { useLoad, type Loaded } from '../../kit/hooks';
import { Screen } from '../../kit/layout';
import { Qr } from '../../kit/qr';
import { order, type Slip } from '../api';
import { Confirm } from '../parts';
import { t } from '../texts';
import type { View } from './view';

/** Twenty pages. More QR codes than this at once would make the page stall. */
const BATCH = 120;
const FINGERPRINT_SHOWN = 16;

export function useSlips(): Loaded<Slip[]> {
  return useLoad(async () => (await order<{ slips: Slip[] }>({ order: 'slips' })).slips, []);
}

export function nameOf({ id, name, email }: Slip): string {
  return name ?? email ?? id;
}

export function matching(slips: Slip[], sought: string): Slip[] {
  const text = sought.trim().toLowerCase();
  return slips.filter(({ id, name, email }) =>
    [id, name, email].some((own) => own?.toLowerCase().includes(text)),
  );
}

function SlipCard({ slip, view }: { slip: Slip; view: View }): JSX.Element {
  const { standing } = view.state.live;
  const name = nameOf(slip);
  return (
    <li class="slip">
      <p class="election">
        <Name>{view.started.name}</Name>
      </p>
      <p class="voter">
        <Name>{name}</Name>
      </p>
      <div class="scan">
        <Qr text={slip.link} label={t('slip.qr', { name })} />
        <div>
          <p>
            <strong>{t('slip.scan')}</strong>
          </p>
          {view.started.address !== null && <p>{t('slip.network')}</p>}
          <p>{t('slip.closes', { time: when(standing?.deadlines.end ?? 0) })}</p>
          {slip.code && <p>{t('slip.secret')}</p>}
        </div>
      </div>
      <p>{t(slip.code ? 'slip.type' : 'slip.open', { address: slip.link.split('#')[0] ?? '' })}</p>
      {slip.code && (
        <p class="code" dir="ltr" translate={false}>
          {slip.code}
        </p>
      )}
      <p class="small">
        {t('slip.fingerprint')} <Id>{standing?.fingerprint?.slice(0, FINGERPRINT_SHOWN) ?? ''}</Id>
      </p>
    </li>
  );
}

export function Slips(view: View): JSX.Element {
  const { value, problem } = useSlips();
  const [[sought, first], show] = useState(['', 0]);
  const all = matching(value ?? [], sought);
  const shown = all.slice(first, first + BATCH);
  const range = { first: first + 1, last: first + shown.length, total: all.length };
  return (
    <>
      <div class="screen-only">
        <Screen title={t('slips.title')} caption={view.started.name} onBack={() => view.open()}>
          <p>{t('slips.about')}</p>
          <Trouble problem={problem} area="host" />
          {!value && !problem && <Waiting />}
          {value && (
            <>
              <div class="actions">
                <Button onClick={() => print()}>{t('slips.print', { count: shown.length })}</Button>
                {all.length > BATCH && (
                  <Button
                    kind="secondary"
                    onClick={() => show([sought, range.last < all.length ? range.last : 0])}
                  >
                    {t(range.last < all.length ? 'slips.next' : 'slips.first')}
                  </Button>
                )}
              </div>
              <p role="status">{all.length > BATCH && t('slips.range', range)}</p>
              <Details summary={t('slips.one')}>
                <Field label={t('find')} value={sought} onInput={(text) => show([text, 0])} />
              </Details>
            </>
          )}
        </Screen>
      </div>
      <ul class="slips">
        {shown.map((slip) => (
          <SlipCard key={slip.id} slip={slip} view={view} />
        ))}
      </ul>
    </>
  );
}

export function Merge({ open }: View): JSX.Element {
  async function save(): Promise<void> {
    const { csv } = await order<{ csv: string }>({ order: 'merge' });
    download('letters.csv', csv, 'text/csv');
  }
  return (
    <Confirm
      title={t('merge.title')}
      button={t('merge.button')}
      onConfirm={save}
      onBack={() => open()}
    >
      <p>{t('merge.about')}</p>
      <p>{t('merge.secret')}</p>
    </Confirm>
  );
}
