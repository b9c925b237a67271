// What every step of the draft has: a form that goes on only once its own part is sound.

import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Notice, Trouble } from '../../kit/content';
import { Button, Form } from '../../kit/controls';
import { useAction } from '../../kit/hooks';
import { Screen } from '../../kit/layout';
import { kit } from '../../kit/texts';
import { English } from '../parts';
import { t, type Key } from '../texts';
import { hasGaps, type Draft, type Gaps, type Mistake, type Review } from './model';
import type { Editing } from './saving';

export interface StepProps extends Editing {
  /** What the election was started with, if it has been. */
  started: Draft | null;
  addresses: string[];
  caption?: string;
  onBack?: () => void;
  onDone: () => void;
}

/** The page's own words, by the last part of a mistake's key. */
const MENDS: Record<string, Key | undefined> = {
  address: 'mend.address',
  client_id: 'mend.clientId',
  closes: 'mend.closes',
  email: 'mend.email',
  issuer: 'mend.issuer',
  max_marks: 'mend.marks',
};

export function Mistakes({ all }: { all: Mistake[] }): JSX.Element | null {
  if (all.length === 0) return null;
  return (
    <Notice tone="danger" title={kit('problem')}>
      {all.map(({ key, value, message }, at) => {
        const mend = MENDS[key?.split('.').at(-1) ?? ''];
        if (mend) return <p key={at}>{t(mend, { value: value ?? '' })}</p>;
        return <English key={at}>{value ? `${value}: ${message}.` : `${message}.`}</English>;
      })}
    </Notice>
  );
}

export interface Rules<Field extends string> {
  title: string;
  gaps?: Gaps<Field>;
  /** The keys of election.toml that this step fills in. */
  keys?: RegExp;
  /** Drops what was left empty. */
  tidy?: () => void;
  isSound?: (review: Review) => boolean;
  /** Shown beside the form. */
  aside?: ComponentChildren;
  /** `error` gives a field's gap, once the organiser has tried to go on. */
  children: (error: (field: Field) => string | undefined, tried: boolean) => ComponentChildren;
}

export function Step<Field extends string>(props: { step: StepProps } & Rules<Field>): JSX.Element {
  const { step, title, gaps, keys } = props;
  const action = useAction();
  const [tries, setTries] = useState(0);
  const [mistakes, setMistakes] = useState<Mistake[]>([]);
  useEffect(() => {
    const wrong = document.querySelector<HTMLElement>('.field.wrong :is(input, textarea)');
    wrong?.closest('details')?.setAttribute('open', '');
    wrong?.focus();
  }, [tries]);

  async function submit(): Promise<void> {
    let own: Mistake[] = [];
    if (!hasGaps(gaps ?? {})) {
      props.tidy?.();
      const review = await step.save();
      own = review.problems.filter(({ key }) => keys?.test(key ?? ''));
      if (own.length === 0 && props.isSound?.(review) !== false) return step.onDone();
    }
    setMistakes(own);
    setTries(tries + 1);
  }
  const error = (field: Field): string | undefined => {
    const gap = tries > 0 && gaps?.[field];
    return gap ? t(gap) : undefined;
  };
  return (
    <Screen title={title} caption={step.caption} onBack={step.onBack}>
      <div class={props.aside ? 'beside' : undefined}>
        <Form onSubmit={() => action.run(submit)}>
          {props.children(error, tries > 0)}
          <Mistakes all={mistakes} />
          <Trouble problem={step.problem} area="host" />
          <div class="actions">
            <Button busy={action.busy}>{kit('continue')}</Button>
          </div>
        </Form>
        {props.aside}
      </div>
    </Screen>
  );
}
