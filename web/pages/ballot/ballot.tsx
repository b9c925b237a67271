// One contest's ballot. Whoever shows it holds the marks.

import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Details, explain, Prose } from '../kit/content';
import { Button, Field, Form, Group } from '../kit/controls';
import { announce } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Choose } from './choose';
import { Rank, Ranking } from './rank';
import { fault, instruction, most, withCount, type BallotContest, type Mark } from './rules';
import { Spread } from './spread';
import { t } from './texts';

export interface BallotProps {
  contest: BallotContest;
  /** The standing choices, as this voter sees them. */
  order: number[];
  marks: Mark[];
  onChange: (marks: Mark[]) => void;
  /** Gives a typed name as it is counted, or throws. */
  tidy: (typed: string) => string;
  /** Called on submitting, if the marks are a vote. */
  onDone: () => void;
  /** What follows the choices, with the button that submits. */
  children?: ComponentChildren;
}

export function Ballot(props: BallotProps): JSX.Element {
  const { contest, order, marks, onChange } = props;
  const [typed, setTyped] = useState('');
  const [typingError, setTypingError] = useState<string>();
  const [refusals, setRefusals] = useState(0);
  const whole = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    whole.current?.querySelector('[role=alert]')?.scrollIntoView({ block: 'center' });
  }, [refusals]);

  // A written-in name is on the ballot for as long as it is marked.
  const written = marks.flatMap(({ pick }) => (typeof pick === 'string' ? [pick] : [])).sort();
  const listed = order.filter((at) => at < contest.choices.length);
  const picks = [...listed, ...written, ...order.slice(listed.length)];
  const marking = { contest, picks, marks, onChange };
  const single = most(contest) === 1;
  const { ordered, repeat, split } = contest.marking;
  const kind = single ? 'choose' : repeat ? 'spread' : ordered ? 'rank' : 'choose';
  const Marker = { choose: Choose, rank: Rank, spread: Spread }[kind];

  const writeIn = (): void => {
    try {
      const name = props.tidy(typed);
      const known = [...listed.map((at) => contest.choices[at]?.name ?? ''), ...written];
      if (!name) throw new Problem('WriteInEmpty');
      if (known.some((other) => other.toLowerCase() === name.toLowerCase())) {
        throw new Problem('WriteInKnown');
      }
      if (!single && written.length >= contest.writeIns) throw new Problem('WriteInFull');
      onChange(withCount(contest, marks, name, 1));
      setTyped('');
      setTypingError(undefined);
      announce(t('writeIn.added', { name }));
    } catch (thrown) {
      const problem = Problem.of(thrown);
      setTypingError(explain(problem, 'vote') ?? problem.message);
    }
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' || event.isComposing) return;
    event.preventDefault();
    writeIn();
  };
  const submit = (): void => {
    if (!typed.trim() && !fault(contest, marks)) return props.onDone();
    setTypingError(typed.trim() ? t('writeIn.unfinished') : undefined);
    whole.current?.querySelector('.write-in details')?.toggleAttribute('open', typed !== '');
    setRefusals(refusals + 1);
  };
  const hints = [
    contest.seats > 1 && t('ballot.seats', { count: contest.seats }),
    kind === 'rank' && t('rank.how'),
    split && !single && t('ballot.split'),
  ];
  return (
    <div ref={whole} class="ballot">
      {contest.description && <Prose>{contest.description}</Prose>}
      <Form onSubmit={submit}>
        <Group
          legend={instruction(contest)}
          hint={hints.filter(Boolean).join(' ') || undefined}
          error={refusals > 0 && !typed.trim() ? fault(contest, marks) : undefined}
        >
          <Marker {...marking} />
        </Group>
        {contest.writeIns > 0 && (
          <div class="write-in">
            <Details summary={t('writeIn.open')}>
              <Field
                label={t('writeIn.label')}
                hint={t('writeIn.hint', { count: contest.writeIns })}
                value={typed}
                error={typingError}
                onInput={setTyped}
                more={{ autocomplete: 'off', spellcheck: false, onKeyDown }}
              />
              <Button kind="secondary" onClick={writeIn}>
                {t('writeIn.add')}
              </Button>
            </Details>
          </div>
        )}
        {kind === 'rank' && <Ranking {...marking} />}
        {props.children}
      </Form>
    </div>
  );
}
