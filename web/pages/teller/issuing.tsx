// A voter has been found: a sheet for each of their contests, and their token slips.

import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Details, explain, Id, Name, Notice, Tag, type Tone } from '../kit/content';
import { Button } from '../kit/controls';
import { announce, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Qr } from '../kit/qr';
import { kit } from '../kit/texts';
import { t } from '../staff/texts';
import type { Sheet, Standing } from './counter';
import { isTyping, Leave, Prompt, Stop, useDesk, useFocus, useKeys } from './parts';

/** With a `slip`, its sheet was issued in this turn. */
type Line = Standing & { slip?: string };

const TONES: Record<Standing['state'] | 'given', Tone> = {
  free: 'info',
  issued: 'warning',
  voted: 'danger',
  refused: 'danger',
  given: 'success',
};

export function Issuing({ standings }: { standings: Standing[] }): JSX.Element {
  const { counter, run, finish } = useDesk();
  const [lines, setLines] = useState<Line[]>(standings);
  const [aside, setAside] = useState<Sheet | 'slips'>();
  const buttons = useRef<HTMLDivElement>(null);
  const count = lines.filter((line) => line.slip).length;
  const isDone = lines.every(({ slip, state }) => slip || state === 'voted' || state === 'refused');
  useFocus(() => buttons.current?.querySelector('button'), [isDone, aside]);
  const next = (): void => finish(count > 0 ? { kind: 'issued', count } : undefined);
  // The next screen is drawn before the key takes effect, so it lands in that screen's field.
  useKeys((event) => isDone && !aside && isTyping(event) && run(next));

  const issue = async (sheet: Sheet, replace: boolean): Promise<void> => {
    const slip = await counter.issue(sheet, replace);
    setLines(
      lines.map((line) => (line.contest.id === sheet.contest.id ? { ...line, slip } : line)),
    );
    setAside(undefined);
    announce(t('voter.givenNow', { contest: sheet.contest.name }));
  };
  const scan = async (typed: string): Promise<void> => {
    const sheet = await counter.scan(typed);
    await issue(sheet, false).catch((thrown) => {
      if (Problem.of(thrown).error !== 'HasSheet') throw thrown;
      setAside(sheet);
    });
  };
  const back = (): void => setAside(undefined);
  if (aside === 'slips') return <Slips lines={lines} onBack={back} />;
  if (aside) return <Replace sheet={aside} onReplace={() => issue(aside, true)} onBack={back} />;

  const others = (
    <>
      <Leave label={t('voter.next')} main={isDone} to={next} />
      {count > 0 && (
        <Button kind="secondary" onClick={() => run(() => setAside('slips'))}>
          {t('voter.slips')}
        </Button>
      )}
    </>
  );
  const hasVoted = lines.every((line) => line.state === 'voted');
  return (
    <Screen title={t(!isDone ? 'voter.title' : count > 0 ? 'voter.doneTitle' : 'voter.noneTitle')}>
      <Stop problem={hasVoted ? new Problem('AlreadyVoted') : undefined} />
      <ul class="standings">
        {lines.map(({ contest, slip, state, refusal }) => (
          <li key={contest.id} class={TONES[slip ? 'given' : state]}>
            <Name>{contest.name}</Name>
            <Tag tone={TONES[slip ? 'given' : state]}>{t(`voter.${slip ? 'given' : state}`)}</Tag>
            {state === 'refused' && <p>{explain(Problem.of(refusal), 'teller')}</p>}
          </li>
        ))}
      </ul>
      {isDone ? (
        <div class="actions" ref={buttons}>
          {others}
        </div>
      ) : (
        <Prompt
          label={t('voter.label')}
          hint={t('voter.hint')}
          button={t('voter.issue')}
          scans
          onEnter={scan}
        >
          {others}
        </Prompt>
      )}
    </Screen>
  );
}

interface ReplaceProps {
  sheet: Sheet;
  onReplace: () => Promise<void>;
  onBack: () => void;
}

/** The focus stays on the title, where a scanner's Enter confirms nothing. */
function Replace({ sheet, onReplace, onBack }: ReplaceProps): JSX.Element {
  const { run, busy } = useDesk();
  return (
    <Screen title={t('replace.title')} caption={sheet.contest.name}>
      <Stop />
      <Notice tone="warning">
        <p>{t('replace.warning')}</p>
      </Notice>
      <div class="actions">
        <Button busy={busy} onClick={() => run(onReplace)}>
          {t('replace.confirm')}
        </Button>
        <Leave to={onBack} />
      </div>
    </Screen>
  );
}

function Slips({ lines, onBack }: { lines: Line[]; onBack: () => void }): JSX.Element {
  return (
    <Screen title={t('voter.slips')} caption={useDesk().counter.election.charter.name}>
      <p class="screen-only">{t('slips.lead')}</p>
      <div class="actions">
        <Button onClick={() => print()}>{kit('print')}</Button>
        <Leave label={kit('back')} to={onBack} />
      </div>
      {lines.map(({ contest, slip }) => {
        const title = t('slips.slip', { contest: contest.name });
        return (
          slip && (
            <section key={contest.id} class="card slip">
              <h2>{title}</h2>
              <Qr text={slip} label={title} />
              <p>{t('slips.use')}</p>
              <div class="screen-only">
                <Details summary={t('slips.text')}>
                  <Id>{slip}</Id>
                </Details>
              </div>
            </section>
          )
        );
      })}
    </Screen>
  );
}
