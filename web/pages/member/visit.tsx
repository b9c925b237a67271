// A visit by someone whose key is in this browser: which screen is due.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Progress, stuck } from '../follow/parts';
import { useNews } from '../follow/remote';
import type { Phase } from '../kit/api';
import { Trouble } from '../kit/content';
import { useLoad } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { Approve, CloseEarly } from './approve';
import { isForked, remember, useAttendance } from './duties';
import { Home, type Task } from './home';
import { Forget, KeyLinks } from './key';
import { leave, type Membership } from './keyring';
import { Warnings } from './parts';
import { remote } from './remote';
import { Vouch } from './restore';
import { Review } from './review';
import { SetUpSummary } from './setup';
import { RecoverySheet } from './sheet';
import { t } from './texts';

/** When others settle a matter first, its screens give way to the first one. */
const PHASES: Partial<Record<Task, Phase[]>> = {
  approve: ['approval'],
  close: ['voting'],
  review: ['flush', 'review'],
};

export function Visit({ membership }: { membership: Membership }): JSX.Element {
  const { key, log, invitation, fingerprint: pinned } = membership;
  const [task, setTask] = useState<Task>();
  const [vouched, setVouched] = useState<string>();
  // One that was typed is pinned only once a log bears it out.
  const fingerprint = pinned ?? vouched ?? null;
  const follow = (): Promise<void> =>
    remote.call('follow', { log, fingerprint, added: [] }, key, invitation);
  const following = useLoad(follow, [fingerprint, invitation]);
  const { value: news, problem: crash } = useNews(remote);
  const view = news?.view?.key === key ? news.view : undefined;
  const forked = isForked(news);
  const unrivalled = Boolean(news?.compared) && !forked;
  const note = (): void =>
    view && news?.current ? remember(membership, view, unrivalled, vouched) : undefined;
  const inputs = [view?.overview.blocks, news?.current, unrivalled, pinned, vouched];
  const noting = useLoad(() => Promise.resolve().then(note), inputs);
  const stopped = useAttendance(membership, view);

  const onDone = (): void => setTask(undefined);
  const troubles = (
    <>
      <Trouble problem={crash ?? following.problem ?? noting.problem ?? stopped} area="member" />
      <Warnings news={news} />
    </>
  );
  if (task === 'forget') return <Forget membership={membership} view={view} onBack={onDone} />;
  if (membership.secret && (task === 'sheet' || (view && !membership.sheetKept))) {
    const servers = news?.servers.map((server) => server.url) ?? [location.origin];
    const onBack = membership.sheetKept ? onDone : undefined;
    // A fingerprint that was merely seen first would tie the sheet to what may be an imitation.
    const printed = view?.part?.answered ? membership : { ...membership, fingerprint: null };
    return <RecoverySheet membership={printed} servers={servers} onBack={onBack} />;
  }
  const seen = view?.overview.fingerprint;
  const wrong = Boolean(!pinned && vouched && news && stuck(news) === 'other');
  if (wrong || (membership.unsure && !pinned && seen && seen !== vouched && !view.part?.answered)) {
    return <Vouch wrong={wrong} onVouched={setVouched} onBack={leave} />;
  }
  if (!view || seen !== pinned) {
    return (
      <Screen title={t('opening')} caption={membership.election}>
        {troubles}
        {!crash && <Progress news={news} />}
        <KeyLinks membership={membership} go={setTask} />
      </Screen>
    );
  }
  const { part, overview } = view;
  if (part && task && task !== 'sheet' && PHASES[task]?.includes(overview.phase) !== false) {
    const props = { membership, view, part, onDone };
    return (
      <>
        <div class="warnings">
          <Warnings news={news} />
        </div>
        {task === 'approve' && <Approve {...props} />}
        {task === 'close' && <CloseEarly {...props} />}
        {task === 'review' && (
          <Review {...props} forked={forked} alarmed={Boolean(news?.alarms.length)} />
        )}
        {task === 'setup' && (
          <Screen title={t('setup.title')} caption={overview.name} onBack={onDone}>
            <SetUpSummary view={view} part={part} />
          </Screen>
        )}
      </>
    );
  }
  return (
    <Home membership={membership} view={view} go={setTask}>
      {troubles}
    </Home>
  );
}
