// The public record, in plain words.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Facts, Id, Prose, Tag, Trouble, Waiting, when } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { pageLink, useLoad } from '../kit/hooks';
import { lookUp, number } from '../kit/i18n';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { mountPublic, type Props } from '../public/frame';
import { t } from '../public/texts';
import { fetchStretch, type Block, type Entry } from './fetch';
import './log.css';

function sentence({ type, sense, signer, about, contest, count }: Entry): string {
  const [who, gone] = [signer ?? t('log.voter'), t('log.removed')];
  const values = { who, what: about ?? gone, contest: contest ?? gone, count };
  const text = (key: string): string | undefined => lookUp('public', `entry.${key}`, values);
  return text(`${type}.${sense}`) ?? text(type) ?? t('entry.other', values);
}

function Line({ entry }: { entry: Entry }): JSX.Element {
  return (
    <li>
      {sentence(entry)} {entry.ignored && <Tag tone="warning">{t('log.ignored')}</Tag>}
      {entry.ignored_items > 0 && (
        <Tag tone="warning">{t('log.ignoredItems', { count: entry.ignored_items })}</Tag>
      )}
      {entry.reason && (
        <blockquote>
          <Prose>{entry.reason}</Prose>
        </blockquote>
      )}
    </li>
  );
}

function Card({ block }: { block: Block }): JSX.Element {
  return (
    <li class="block">
      <div class="heading">
        <h2>{t('log.block', { height: block.height })}</h2>
        <span class="quiet">{when(block.time)}</span>
      </div>
      {block.entries.length === 0 ? (
        <p>{t(block.last ? 'log.last' : 'log.empty')}</p>
      ) : (
        <ul>
          {block.entries.map((entry) => (
            <Line key={entry.digest} entry={entry} />
          ))}
        </ul>
      )}
      <Details summary={t('log.details', { height: block.height })}>
        <Facts
          rows={[
            [t('log.id'), <Id>{block.id}</Id>],
            block.height > 0 && [t('log.parent'), <Id>{block.parent}</Id>],
            [t('log.bytes'), number(block.bytes)],
            ...block.entries.map((entry): [string, JSX.Element] => [
              entry.ignored ? `${entry.type} (${entry.ignored})` : entry.type,
              <Id>{entry.digest}</Id>,
            ]),
          ]}
        />
      </Details>
    </li>
  );
}

function Jump({ newest, onJump }: { newest: number; onJump: (to: number) => void }): JSX.Element {
  const [typed, setTyped] = useState('');
  const [isWrong, setWrong] = useState(false);
  const jump = (): void => {
    const digits = typed.replace(/[\s.,]/g, '');
    const isBlock = /^\d+$/.test(digits) && Number(digits) <= newest;
    setWrong(!isBlock);
    if (isBlock) onJump(Number(digits));
  };
  return (
    <Details summary={t('log.find')}>
      <Form onSubmit={jump}>
        <Field
          type="number"
          label={t('log.number')}
          value={typed}
          onInput={setTyped}
          error={isWrong ? t('log.noSuchBlock', { newest }) : undefined}
        />
        <p>
          <Button kind="secondary">{t('log.show')}</Button>
        </p>
      </Form>
    </Details>
  );
}

function Log({ election }: Props): JSX.Element {
  const newest = election.blocks - 1;
  // The list holds still while it is read, and offers what has come since.
  const [tops, setTops] = useState([newest]);
  const top = tops.at(-1) ?? newest;
  const { value, problem } = useLoad(() => fetchStretch(top), [tops]);
  return (
    <Screen caption={election.name} title={kit('nav.log')} step={top}>
      <p>
        {t('log.about')} <a href={pageLink('/witness')}>{t('checkYourself')}</a>
      </p>
      <Jump newest={newest} onJump={(to) => setTops([...tops, to])} />
      <Trouble problem={problem} />
      {(top < newest || problem) && (
        <div class="actions">
          <Button kind="secondary" onClick={() => setTops([newest])}>
            {t('log.newest')}
          </Button>
        </div>
      )}
      {value ? (
        <>
          <ol class="blocks">
            {value.blocks.map((block) => (
              <Card key={block.height} block={block} />
            ))}
          </ol>
          <p class="quiet">{t('log.quiet')}</p>
          <div class="actions">
            {tops.length > 1 && (
              <Button kind="secondary" onClick={() => setTops(tops.slice(0, -1))}>
                {kit('back')}
              </Button>
            )}
            {value.from > 0 && (
              <Button onClick={() => setTops([...tops, value.from - 1])}>{t('log.older')}</Button>
            )}
          </div>
        </>
      ) : (
        !problem && <Waiting />
      )}
      <a href="/v1/log" download="election.log">
        {t('download.log')}
      </a>
    </Screen>
  );
}

mountPublic(Log);
