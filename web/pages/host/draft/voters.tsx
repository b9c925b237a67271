// The roll: typed, pasted or uploaded, with all that is wrong with it by line.

import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { Details, Name, Notice, Table, Trouble, type Tone } from '../../kit/content';
import { Button, Choice, Field, Group } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { listOf, lookUp } from '../../kit/i18n';
import { uploadRoll } from '../api';
import { English } from '../parts';
import { t } from '../texts';
import type { Note, Review, Upload } from './model';
import { Step, type StepProps } from './step';

export function Notes(props: { notes: Note[]; tone: Tone; title: string }): JSX.Element | null {
  if (props.notes.length === 0) return null;
  return (
    <Notice tone={props.tone} title={props.title}>
      <ul>
        {props.notes.map(({ kind, value, lines, message }, at) => {
          const text = kind && lookUp('host', `roll.${kind}`, { value: value ?? '' });
          const where = { count: lines.length, lines: listOf(lines.map(String)) };
          return (
            <li key={at}>
              {lines.length > 0 && <strong>{t('roll.lines', where)}</strong>}
              {text ? <p>{text}</p> : <English>{`${message}.`}</English>}
            </li>
          );
        })}
      </ul>
    </Notice>
  );
}

function Understood({ roll }: { roll: Review['roll'] }): JSX.Element {
  return (
    <Details summary={t('roll.show')}>
      <Table caption={t('roll.first', { count: roll.first.length, total: roll.voters })}>
        <thead>
          <tr>
            <th scope="col">{t('roll.id')}</th>
            <th scope="col">{t('roll.name')}</th>
            <th scope="col">{t('email')}</th>
          </tr>
        </thead>
        <tbody>
          {roll.first.map(({ id, name, email }) => (
            <tr key={id}>
              {[id, name, email].map((cell, at) => (
                <td key={at}>
                  <Name>{cell ?? ''}</Name>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </Table>
    </Details>
  );
}

interface DoubtsProps {
  file: Upload;
  roll: Review['roll'];
  set: (file: Upload) => void;
}

/** What a file cannot say for itself. */
function Doubts({ file, roll, set }: DoubtsProps): JSX.Element {
  const sheets = file.sheet ? [file.sheet] : roll.sheets;
  const asksMark = file.decimal_mark ?? roll.problems.some(({ kind }) => kind === 'decimal-mark');
  return (
    <>
      {sheets.length > 0 && (
        <Group legend={t('roll.sheet')}>
          {sheets.map((sheet) => (
            <Choice
              key={sheet}
              label={<Name>{sheet}</Name>}
              checked={file.sheet === sheet}
              onChange={(checked) => set({ ...file, sheet: checked ? sheet : null })}
            />
          ))}
        </Group>
      )}
      {asksMark && (
        <Group legend={t('roll.mark')}>
          {(['point', 'comma'] as const).map((mark) => (
            <Choice
              key={mark}
              name="mark"
              label={t(`roll.mark.${mark}`)}
              checked={file.decimal_mark === mark}
              onChange={() => set({ ...file, decimal_mark: mark })}
            />
          ))}
        </Group>
      )}
    </>
  );
}

export function VotersStep(step: StepProps): JSX.Element {
  const { typed, file } = step.draft.roll;
  const [id, upload, roll] = [useId(), useAction(), step.review?.roll];
  const set = (file: Upload | null): void => step.change({ roll: { typed, file } });
  async function take(input: HTMLInputElement): Promise<void> {
    const chosen = input.files?.[0];
    if (!chosen) return;
    set({ name: chosen.name, hash: await uploadRoll(chosen), sheet: null, decimal_mark: null });
    // So that the same file, once mended, can be chosen again.
    input.value = '';
    await step.save();
  }
  return (
    <Step step={step} title={t('roll.title')} isSound={({ roll }) => roll.problems.length === 0}>
      {(_, tried) => (
        <>
          {file ? (
            <ul class="rows">
              <li>
                <div>
                  <strong>
                    <Name>{file.name}</Name>
                  </strong>
                </div>
                <Button kind="link" onClick={() => set(null)}>
                  {t('roll.typeInstead')}
                </Button>
              </li>
            </ul>
          ) : (
            <Field
              label={t('roll.typed')}
              hint={t('roll.typed.hint')}
              rows={10}
              value={typed}
              onInput={(typed) => step.change({ roll: { typed, file } })}
              more={{ spellcheck: false }}
            />
          )}
          <div class="field">
            <label for={id}>{t(file ? 'roll.another' : 'roll.file')}</label>
            <p id={`${id}-hint`} class="hint">
              {t('roll.file.hint')}
            </p>
            <input
              id={id}
              type="file"
              accept=".csv,.tsv,.txt,.xlsx"
              aria-describedby={`${id}-hint`}
              onChange={({ currentTarget }) => upload.run(() => take(currentTarget))}
            />
          </div>
          <Trouble problem={upload.problem} area="host" />
          {roll && file && <Doubts file={file} roll={roll} set={set} />}
          {roll && (tried || file || typed.trim()) && (
            <Notes
              notes={roll.problems}
              tone={tried || file ? 'danger' : 'warning'}
              title={t('roll.problems')}
            />
          )}
          {roll && <Notes notes={roll.remarks} tone="info" title={t('roll.remarks')} />}
          <p class="lead" role="status">
            {roll?.problems.length === 0 && t('voters', { count: roll.voters })}
          </p>
          {roll?.problems.length === 0 && <Understood roll={roll} />}
        </>
      )}
    </Step>
  );
}
