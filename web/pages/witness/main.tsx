// Checking a whole election on one's own device, and comparing its servers.

import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { typedFingerprint } from '../follow/fingerprint';
import type { Wanted } from '../follow/news';
import { Alarms, Progress, Stuck } from '../follow/parts';
import { Remote, useNews } from '../follow/remote';
import { discard } from '../follow/shelf';
import { w } from '../follow/texts';
import { fetchJson } from '../kit/api';
import { Details, Notice, Trouble } from '../kit/content';
import { Button, Field, Form } from '../kit/controls';
import { fragment, useAction, useLoad } from '../kit/hooks';
import { mount, Screen } from '../kit/layout';
import { Findings } from './findings';
import { memorise, recall } from './memory';
import { Servers } from './servers';
import type { Api } from './worker';
import '../results/results.css';
import './witness.css';

const remote = new Remote<Api, object>('witness');

/** A log can be large, so nothing is fetched until someone asks. */
function Start({ onStart }: { onStart: (wanted: Wanted) => void }): JSX.Element {
  const [typed, setTyped] = useState(fragment().get('f') ?? '');
  const [malformed, setMalformed] = useState(false);
  const { run, busy, problem } = useAction();
  const start = async (): Promise<void> => {
    const fingerprint = typed.trim() ? typedFingerprint(typed) : null;
    setMalformed(fingerprint === undefined);
    if (fingerprint === undefined) return;
    const { log } = await fetchJson<{ log: string }>('/v1/status');
    if (fingerprint) history.replaceState(null, '', `#f=${fingerprint}`);
    onStart({ log, fingerprint, added: [] });
  };
  return (
    <Screen title={w('start.title')}>
      <p class="lead">{w('start.lead')}</p>
      <p>{w('start.data')}</p>
      <Form onSubmit={() => run(start)}>
        <Field
          type="code"
          rows={3}
          label={w('start.fingerprint')}
          hint={w('start.fingerprint.hint')}
          error={malformed ? w('malformed') : undefined}
          value={typed}
          onInput={setTyped}
        />
        <Trouble problem={problem} area="witness" />
        <div class="actions">
          <Button busy={busy}>{w('start.button')}</Button>
        </div>
      </Form>
    </Screen>
  );
}

function Again({ log }: { log: string }): JSX.Element {
  const { run, busy } = useAction();
  const again = async (): Promise<void> => {
    remote.stop();
    memorise(undefined);
    await discard('witness', log);
    location.reload();
  };
  return (
    <Details summary={w('again')}>
      <p>{w('again.lead')}</p>
      <Button kind="danger" busy={busy} onClick={() => run(again)}>
        {w('again.button')}
      </Button>
    </Details>
  );
}

function Watching(props: { wanted: Wanted; onChange: (wanted: Wanted) => void }): JSX.Element {
  const { wanted, onChange } = props;
  const following = useLoad(() => remote.call('follow', wanted), [wanted]);
  const { value: news, problem = following.problem } = useNews(remote);
  const view = news?.view;
  const seen = view?.overview.fingerprint;
  const isUnderWay = Boolean(news && news.checked + news.alarms.length > 0);
  // What was seen once is required from then on. A fingerprint that no log bore out is not kept.
  useEffect(() => {
    if (isUnderWay) memorise({ ...wanted, fingerprint: seen ?? recall()?.fingerprint ?? null });
  }, [isUnderWay, seen, wanted]);
  const linked = fragment().get('f');
  const isOther = Boolean(seen && linked && typedFingerprint(linked) !== seen);
  const isCalm = view && news.alarms.length === 0 && !isOther;
  return (
    <Screen title={w('title')} caption={view?.overview.name}>
      <Trouble problem={problem} area="witness" />
      {isOther && (
        <Notice tone="danger" title={w('otherLink.title')}>
          <p>{w('otherLink')}</p>
        </Notice>
      )}
      {news && <Alarms alarms={news.alarms} evidence={(url) => remote.call('evidence', url)} />}
      {news && <Stuck news={news} />}
      {isCalm && (
        <Notice tone="success" title={w('sound.title')}>
          <p>{w('sound', { count: view.overview.blocks })}</p>
          <p>{w(view.overview.finished ? 'complete' : 'live')}</p>
        </Notice>
      )}
      {!view && !problem && <Progress news={news} />}
      {news?.kept === false && <p class="quiet">{w('notKept')}</p>}
      {view && !isOther && <Findings view={view} linked={Boolean(linked)} />}
      {news && (
        <Servers
          servers={news.servers}
          added={wanted.added}
          onChange={(added) => onChange({ ...wanted, added })}
        />
      )}
      <Again log={wanted.log} />
    </Screen>
  );
}

/** A link's fingerprint counts unless this device has seen one already. */
function resume(): Wanted | undefined {
  const [before, linked] = [recall(), typedFingerprint(location.hash) ?? null];
  return before && { ...before, fingerprint: before.fingerprint ?? linked };
}

function Witness(): JSX.Element {
  const [wanted, setWanted] = useState(resume);
  return wanted ? <Watching wanted={wanted} onChange={setWanted} /> : <Start onStart={setWanted} />;
}

mount(Witness, { links: 'all' });
