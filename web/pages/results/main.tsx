// The result, once there is one.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { fetchJson } from '../kit/api';
import { Notice, Trouble, Waiting } from '../kit/content';
import { Button } from '../kit/controls';
import { pageLink, useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { mountPublic, standing, type Props } from '../public/frame';
import { t } from '../public/texts';
import { ContestResult } from './contest';
import { isCounted, type Contest } from './count';
import './results.css';

function Downloads({ contests }: { contests: Contest[] }): JSX.Element {
  const files = [
    ['/v1/results/csv', 'results.csv', t('download.csv')],
    ['/v1/results', 'results.json', t('download.json')],
    ...contests
      .filter(isCounted)
      .map(({ id, name }, at) => [
        `/v1/results/${encodeURIComponent(id)}/blt`,
        `ballots-${at + 1}.blt`,
        t('download.blt', { name }),
      ]),
    ['/v1/log', 'election.log', t('download.log')],
  ];
  return (
    <section class="screen-only">
      <h2>{t('download')}</h2>
      <ul>
        {files.map(([path, file, text]) => (
          <li key={path}>
            <a href={path} download={file}>
              {text}
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

function Counted({ election }: Props): JSX.Element {
  const [tries, setTries] = useState(0);
  const load = (): Promise<{ contests: Contest[] }> => fetchJson('/v1/results');
  const { value, problem } = useLoad(load, [tries]);
  if (problem) {
    return (
      <>
        <Trouble problem={problem} />
        <Button onClick={() => setTries(tries + 1)}>{kit('tryAgain')}</Button>
      </>
    );
  }
  if (!value) return <Waiting />;
  return (
    <>
      <p>
        {t('results.word')} <a href={pageLink('/witness')}>{t('checkYourself')}</a>
      </p>
      {value.contests.map((contest) => (
        <ContestResult
          key={contest.id}
          contest={contest}
          failed={election.contests.find(({ id }) => id === contest.id)?.failed}
        />
      ))}
      <Downloads contests={value.contests} />
    </>
  );
}

function Results({ election }: Props): JSX.Element {
  return (
    <Screen caption={election.name} title={kit('nav.results')}>
      {election.phase === 'closed' ? (
        <Counted election={election} />
      ) : (
        <div role="status">
          <Notice
            tone={election.ending ? 'warning' : 'info'}
            title={t(election.ending ? 'results.never' : 'results.notYet')}
          >
            <p>{standing(election)}</p>
            {!election.ending && <p>{t('results.sealed')}</p>}
          </Notice>
        </div>
      )}
    </Screen>
  );
}

mountPublic(Results);
