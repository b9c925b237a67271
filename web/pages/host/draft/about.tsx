// The way that the election is held, its name and its times.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, when } from '../../kit/content';
import { Choice, Field, Group } from '../../kit/controls';
import { t } from '../texts';
import { aboutGaps } from './model';
import { Step, type StepProps } from './step';

export function WayStep(step: StepProps): JSX.Element {
  return (
    <Step step={step} title={t('way.title')}>
      {() => (
        <Group legend={t('way.legend')}>
          {(['club', 'others'] as const).map((way) => (
            <Choice
              key={way}
              name="way"
              label={t(`way.${way}`)}
              hint={t(`way.${way}.hint`)}
              checked={step.draft.way === way}
              onChange={() => step.change({ way })}
            />
          ))}
        </Group>
      )}
    </Step>
  );
}

/** As a date-and-time field has it: the clock on this computer's wall. */
function local(time: number | null): string {
  if (time === null) return '';
  const offset = new Date(time).getTimezoneOffset() * 60_000;
  return new Date(time - offset).toISOString().slice(0, 16);
}

interface TimeProps {
  label: string;
  hint: string;
  error?: string;
  time: number | null;
  onInput: (time: number | null) => void;
}

/** It keeps what is half typed, and says in full what was understood. */
function TimeField({ time, onInput, ...rest }: TimeProps): JSX.Element {
  const [text, setText] = useState(local(time));
  const read = (text: string): void => {
    setText(text);
    const time = new Date(text).getTime();
    onInput(time >= 0 ? time : null);
  };
  const more = { max: '9999-12-31T23:59' };
  return (
    <div class="time">
      <Field {...rest} type="datetime-local" value={text} onInput={read} more={more} />
      {time !== null && <p class="quiet">{when(time)}</p>}
    </div>
  );
}

export function AboutStep(step: StepProps): JSX.Element {
  const { draft, change } = step;
  const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (
    <Step
      step={step}
      title={t('about.title')}
      gaps={aboutGaps(draft)}
      keys={/^(name|description|organiser|opens|closes)$/}
    >
      {(error) => (
        <>
          <Field
            label={t('about.name')}
            hint={t('about.name.hint')}
            error={error('name')}
            value={draft.name}
            onInput={(name) => change({ name })}
          />
          <TimeField
            label={t('about.closes')}
            hint={t(draft.way === 'club' ? 'about.closes.club' : 'about.closes.others')}
            error={error('closes')}
            time={draft.closes}
            onInput={(closes) => change({ closes, timezone })}
          />
          <Details summary={t('more')}>
            <Field
              label={t('about.organiser')}
              value={draft.organiser}
              onInput={(organiser) => change({ organiser })}
            />
            <Field
              label={t('description')}
              rows={3}
              value={draft.description}
              onInput={(description) => change({ description })}
            />
            <TimeField
              label={t('about.opens')}
              hint={t('about.opens.hint')}
              error={error('opens')}
              time={draft.opens}
              onInput={(opens) => change({ opens })}
            />
            {draft.way === 'others' && (
              <Choice
                label={t('about.earlyClose')}
                checked={draft.early_close}
                onChange={(early_close) => change({ early_close })}
              />
            )}
          </Details>
        </>
      )}
    </Step>
  );
}
