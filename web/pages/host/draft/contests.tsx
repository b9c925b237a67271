// The list of contests, and the choice of a contest's method.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Name, Tag } from '../../kit/content';
import { Button, Choice, Form, Group } from '../../kit/controls';
import { Screen } from '../../kit/layout';
import { kit } from '../../kit/texts';
import { Confirm } from '../parts';
import { t } from '../texts';
import { ContestStep } from './contest';
import { contestGaps, hasGaps, METHODS, newContest, nextId, withMethod } from './model';
import type { Contest, Method } from './model';
import { Step, type StepProps } from './step';

interface MethodProps {
  first?: Method;
  caption?: string;
  onBack?: () => void;
  onDone: (method: Method) => void;
}

function MethodScreen({ first, caption, onBack, onDone }: MethodProps): JSX.Element {
  const [chosen, choose] = useState(first ?? 'question');
  const choices = (methods: Method[]): JSX.Element[] =>
    methods.map((method) => (
      <Choice
        key={method}
        name="method"
        label={method === 'question' ? t('method.question') : kit(`method.${method}`)}
        hint={t(`method.${method}.hint`)}
        checked={chosen === method}
        onChange={() => choose(method)}
      />
    ));
  const [showsAll, showAll] = useState(METHODS.indexOf(chosen) > 2);
  return (
    <Screen title={t('method.title')} caption={caption} onBack={onBack}>
      <Form onSubmit={() => onDone(chosen)}>
        <Group legend={t('method.title')} unseen>
          {choices(METHODS.slice(0, showsAll ? undefined : 3))}
        </Group>
        <div class="actions">
          <Button>{kit('continue')}</Button>
          <Button kind="link" onClick={() => showAll(!showsAll || METHODS.indexOf(chosen) > 2)}>
            {t(showsAll ? 'method.fewer' : 'method.more')}
          </Button>
        </div>
      </Form>
    </Screen>
  );
}

type Place = { at: 'list' } | { at: 'method' | 'edit' | 'remove'; id: number };

export function ContestsStep(step: StepProps): JSX.Element {
  const { contests } = step.draft;
  const fresh: Place = { at: 'method', id: nextId(contests, step.started?.contests) };
  const [asked, go] = useState<Place>({ at: 'list' });
  const place = asked.at === 'list' && contests.length === 0 ? fresh : asked;
  const toList = (): void => go({ at: 'list' });
  const title = (contest: Contest): string => contest.name.trim() || t('contest.untitled');

  if (place.at !== 'list') {
    const { id } = place;
    const contest = contests.find((contest) => contest.id === id);
    const put = (next: Contest): void => {
      const others = contests.map((own) => (own.id === id ? next : own));
      step.change({ contests: contest ? others : [...contests, next] });
    };
    if (place.at === 'remove') {
      const remove = (): Promise<unknown> => {
        step.change({ contests: contests.filter((own) => own.id !== id) });
        toList();
        return step.save();
      };
      return (
        <Confirm
          title={t('contest.removeTitle')}
          button={t('remove')}
          danger
          onConfirm={remove}
          onBack={toList}
        >
          <p class="lead">{contest && <Name>{title(contest)}</Name>}</p>
        </Confirm>
      );
    }
    if (place.at === 'edit' && contest) {
      const toMethod = (): void => go({ at: 'method', id });
      return (
        <ContestStep {...{ ...step, contest, put, toMethod }} onBack={toList} onDone={toList} />
      );
    }
    const choose = (method: Method): void => {
      put(contest ? withMethod(contest, method) : newContest(id, method));
      go({ at: 'edit', id });
    };
    const onBack = contests.length === 0 ? step.onBack : toList;
    return (
      <MethodScreen
        first={contest?.method}
        caption={step.caption}
        onBack={onBack}
        onDone={choose}
      />
    );
  }

  const isUnfinished = (contest: Contest): boolean => hasGaps(contestGaps(contest, contests));
  return (
    <Step
      step={step}
      title={t('contests.title')}
      gaps={{ all: contests.some(isUnfinished) && 'gap.unfinished' }}
    >
      {(error) => (
        <>
          <ul class="rows">
            {contests.map((contest) => (
              <li key={contest.id}>
                <div>
                  <strong>
                    <Name>{title(contest)}</Name>
                  </strong>{' '}
                  {isUnfinished(contest) && <Tag tone="warning">{t('contest.unfinished')}</Tag>}
                  <span class="hint">{kit(`method.${contest.method}`)}</span>
                </div>
                {(['edit', 'remove'] as const).map((at) => (
                  <Button
                    key={at}
                    kind="link"
                    label={t(at === 'edit' ? 'change.named' : 'remove.named', {
                      name: title(contest),
                    })}
                    onClick={() => go({ at, id: contest.id })}
                  >
                    {t(at === 'edit' ? 'change' : 'remove')}
                  </Button>
                ))}
              </li>
            ))}
          </ul>
          {error('all') && (
            <p class="error" role="alert">
              {error('all')}
            </p>
          )}
          <Button kind="secondary" onClick={() => go(fresh)}>
            {t('contests.add')}
          </Button>
        </>
      )}
    </Step>
  );
}
