// The nodes that are compared, and adding one.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { nodeUrl } from '../follow/address';
import type { ServerNews, ServerState } from '../follow/news';
import { w } from '../follow/texts';
import { Details, Name, Tag, type Tone } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';

const MAX_ADDED = 32;
const TONES: Partial<Record<ServerState, Tone>> = {
  same: 'success',
  other: 'warning',
  accused: 'danger',
};

interface Props {
  servers: ServerNews[];
  added: string[];
  onChange: (added: string[]) => void;
}

function Add({ added, onChange }: Props): JSX.Element {
  const [typed, setTyped] = useState('');
  const [error, setError] = useState<'add.malformed' | 'add.full'>();
  const add = (): void => {
    const url = nodeUrl(typed.includes('://') ? typed : `https://${typed.trim()}`);
    if (!url || added.length >= MAX_ADDED) return setError(url ? 'add.full' : 'add.malformed');
    onChange([...new Set([...added, url])]);
    setError(undefined);
    setTyped('');
  };
  return (
    <Details summary={w('add')}>
      <Form onSubmit={add}>
        <Field
          type="url"
          label={w('add.label')}
          hint={w('add.hint')}
          error={error && w(error)}
          value={typed}
          onInput={setTyped}
        />
        <Button kind="secondary">{w('add.button')}</Button>
      </Form>
    </Details>
  );
}

export function Servers(props: Props): JSX.Element {
  const { servers, added, onChange } = props;
  return (
    <section>
      <h2>{w('servers')}</h2>
      <p>{w('servers.lead')}</p>
      <ul class="servers">
        {servers.map(({ url, name, state }) => (
          <li key={url}>
            <div>
              {name && (
                <strong>
                  <Name>{name}</Name>
                </strong>
              )}
              <div class={name ? 'quiet' : undefined}>
                <Name>{url}</Name>
              </div>
              {added.includes(url) && (
                <Button
                  kind="link"
                  label={w('remove.label', { server: url })}
                  onClick={() => onChange(added.filter((other) => other !== url))}
                >
                  {w('remove')}
                </Button>
              )}
            </div>
            <Tag tone={TONES[state]}>{w(`server.${state}`)}</Tag>
          </li>
        ))}
      </ul>
      <Add {...props} />
    </section>
  );
}
