// Making a sheet again from its seed, on a second device: one that was audited, or a printed one.

import '../ballot';
import '../voter/voter.css';

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { loadBooth } from '../kit/booth';
import { Notice, Waiting } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { fragment, useLoad } from '../kit/hooks';
import { mount, Screen } from '../kit/layout';
import { Election } from '../voter/election';
import { Failure } from '../voter/failure';
import { check } from '../voter/texts';
import { parsed } from '../voter/types';
import { Audited, Printed, type Opened } from './sheets';

interface Given {
  fingerprint: string | null;
  text: string;
}

/** The ticket shows a choice, or a sheet's order, so it does not stay in the address. */
function take(): Given | undefined {
  const fields = fragment();
  const [fingerprint, text] = [fields.get('f'), fields.get('a') ?? fields.get('p')];
  if (text === null) return undefined;
  history.replaceState(null, '', fingerprint ? `#f=${encodeURIComponent(fingerprint)}` : '#');
  return { fingerprint, text };
}

async function open({ fingerprint, text }: Given): Promise<Opened> {
  const id = (await loadBooth()).contestOf(text);
  const election = await Election.open(fingerprint);
  const contest = await election.contest(id);
  return { ...parsed<Opened>(election.booth.open(text)), election, contest, text };
}

function Found({ given }: { given: Given }): JSX.Element {
  const [tries, setTries] = useState(0);
  const { value, problem } = useLoad(() => open(given), [tries]);
  if (problem?.error === 'AuditFailed') {
    return (
      <Screen title={check('sheet.failed')}>
        <Notice tone="danger">
          <p>{check('sheet.failed.about')}</p>
        </Notice>
      </Screen>
    );
  }
  if (problem) {
    const retry = (): void => setTries(tries + 1);
    return <Failure title={check('sheet.title')} problem={problem} onRetry={retry} />;
  }
  if (!value) return <Waiting />;
  return value.marks ? <Audited {...value} /> : <Printed {...value} />;
}

const linked = take();

function Page(): JSX.Element {
  const [given, setGiven] = useState(linked);
  const [typed, setTyped] = useState('');
  const [error, setError] = useState<string>();
  if (given) return <Found given={given} />;
  const submit = async (): Promise<void> => {
    const joined = typed.replace(/[\s>]/g, '');
    const fields = new URLSearchParams(joined.split('#')[1]);
    const text = fields.get('a') ?? fields.get('p') ?? joined.toLowerCase();
    const module = await loadBooth().catch(() => undefined);
    try {
      module?.contestOf(text);
      setGiven({ fingerprint: fields.get('f') ?? fragment().get('f'), text });
    } catch {
      setError(check('sheet.unreadable'));
    }
  };
  return (
    <Screen title={check('sheet.title')}>
      <p class="lead">{check('sheet.about')}</p>
      <Form onSubmit={() => void submit()}>
        <Field
          label={check('sheet.label')}
          type="code"
          rows={4}
          value={typed}
          error={error}
          onInput={setTyped}
        />
        <div class="actions">
          <Button>{check('sheet.button')}</Button>
        </div>
      </Form>
    </Screen>
  );
}

mount(Page, { links: 'few' });
