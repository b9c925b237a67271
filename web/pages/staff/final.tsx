import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Button, Choice, Group } from '../kit/controls';
import { t } from './texts';

export interface FinalProps {
  label: string;
  busy: boolean;
  onConfirm: () => void;
  /** The way out. */
  children: ComponentChildren;
}

/** Asks for a tick and then a press, which neither a double tap nor a stray scan can supply. */
export function Final({ label, busy, onConfirm, children }: FinalProps): JSX.Element {
  const [agreed, setAgreed] = useState(false);
  const [pressed, setPressed] = useState(false);
  return (
    <>
      <Group legend={label} unseen error={pressed && !agreed ? t('final.unagreed') : undefined}>
        <Choice label={t('final.agree')} checked={agreed} onChange={setAgreed} />
      </Group>
      <div class="actions">
        <Button kind="danger" busy={busy} onClick={agreed ? onConfirm : () => setPressed(true)}>
          {label}
        </Button>
        {children}
      </div>
    </>
  );
}
