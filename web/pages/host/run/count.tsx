// From the close to the result.

import type { JSX } from 'preact';
import { Facts, Id, Notice, Trouble, Waiting, when } from '../../kit/content';
import { Button } from '../../kit/controls';
import { download } from '../../kit/device';
import { useAction } from '../../kit/hooks';
import { lookUp } from '../../kit/i18n';
import { kit } from '../../kit/texts';
import { ContestResult } from '../../results/contest';
import '../../results/results.css';
import { loadLog, type Result } from '../api';
import { t } from '../texts';
import { Main, PublicLink, type MainProps } from './frame';
import { Holders, RemindButton } from './people';
import type { View } from './view';
import { Turnout } from './voting';

export function Certifying(props: MainProps): JSX.Element {
  const { standing, started, give } = props;
  const action = useAction();
  const time = when(standing.deadlines.verdict);
  return (
    <Main view={props} title={kit('phase.flush')}>
      <Turnout standing={standing} />
      {started.way === 'club' ? (
        <>
          <p>{t('certify.meaning')}</p>
          <p>{t('certify.by', { time })}</p>
          <Trouble problem={action.problem} area="host" />
          <div class="actions">
            <Button busy={action.busy} onClick={() => action.run(() => give({ order: 'count' }))}>
              {t('certify.button')}
            </Button>
          </div>
        </>
      ) : (
        <>
          <p>{t('certify.others', { time })}</p>
          {standing.phase === 'flush' ? (
            <Waiting>{t('counting.flush')}</Waiting>
          ) : (
            <Holders {...props} />
          )}
          <div class="actions">
            <RemindButton {...props} />
          </div>
        </>
      )}
    </Main>
  );
}

export function Counting(view: View): JSX.Element {
  const phase = view.state.live.standing?.phase;
  const isClosing = phase === 'voting' || phase === 'flush';
  const stage = isClosing ? 'flush' : phase === 'review' || phase === 'tally' ? phase : 'verify';
  const isOff = phase === 'abandoned' || phase === 'rejected';
  return (
    <Main view={view} title={t(isOff ? 'result.none' : 'counting.title')}>
      <Waiting>{t(`counting.${stage}`)}</Waiting>
    </Main>
  );
}

export function Outcome({ result, ...view }: View & { result: Result }): JSX.Element {
  const { standing, unreachable } = view.state.live;
  const action = useAction();
  const isCounted = result.phase === 'closed';
  const save = async (): Promise<void> =>
    download('election.log', await loadLog(), 'application/octet-stream');
  return (
    <Main view={view} title={t(isCounted ? 'result.title' : 'result.none')}>
      {isCounted ? (
        result.contests.map((contest) => (
          <ContestResult
            key={contest.id}
            contest={contest}
            failed={standing?.contests.find(({ id }) => id === contest.id)?.failed}
          />
        ))
      ) : (
        <Notice tone="warning">
          <p>{lookUp('kit', `ending.${standing?.ending}`) ?? kit(`phase.${result.phase}`)}</p>
        </Notice>
      )}
      {isCounted && standing && !unreachable && (
        <p>
          <PublicLink standing={standing} path="/results">
            {t('result.public')}
          </PublicLink>
        </p>
      )}
      <h2>{t('record.title')}</h2>
      <p>{t('record.about')}</p>
      {result.fingerprint && (
        <Facts rows={[[kit('fingerprint'), <Id key="id">{result.fingerprint}</Id>]]} />
      )}
      <Trouble problem={action.problem} area="host" />
      <div class="actions">
        <Button busy={action.busy} onClick={() => action.run(save)}>
          {t('record.save')}
        </Button>
        <Button kind="link" onClick={() => view.open({ at: 'anew' })}>
          {t('anew.next')}
        </Button>
      </div>
    </Main>
  );
}
