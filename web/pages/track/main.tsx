// Following receipts, or a sheet's ID. It never lists what else this browser keeps.

import '../ballot';
import '../voter/voter.css';

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Details, Facts, Name, Notice, Waiting } from '../kit/content';
import { loadBooth } from '../kit/booth';
import { Button, Field, Form } from '../kit/controls';
import { fragment, pageLink, useLoad } from '../kit/hooks';
import { number } from '../kit/i18n';
import { mount, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { kit } from '../kit/texts';
import { Election } from '../voter/election';
import { Failure } from '../voter/failure';
import { Progress } from '../voter/progress';
import { SheetId } from '../voter/sheet';
import { check } from '../voter/texts';
import { useTrail, type Subject } from '../voter/trail';
import { parsed, type Receipt } from '../voter/types';
import { amend, voteOn } from '../voter/wallet';

/** One for each contest that an election can have. */
const MAX_RECEIPTS = 512;
const SHEET = /^[0-9a-f]{64}$/;

interface Followed extends Subject {
  station?: string;
}

async function load(): Promise<[Election, Followed[]]> {
  const [fields, module] = [fragment(), await loadBooth()];
  const texts = [...new Set(fields.getAll('r'))].slice(0, MAX_RECEIPTS);
  const receipts = texts.map((text) => parsed<Receipt>(module.readReceipt(text)));
  const election = await Election.open(fields.get('f') ?? receipts[0]?.fingerprint);
  const follow = async ({ text, fingerprint, sheet, hash }: Receipt): Promise<Followed> => {
    if (fingerprint !== election.charter.fingerprint) throw new Problem('OtherElection');
    const station = election.booth.signer(text);
    return { sheet, hash, station, vote: await voteOn(sheet).catch(() => undefined) };
  };
  const sheet = fields.get('id');
  if (sheet !== null && !SHEET.test(sheet)) throw new Problem('BadTicket');
  return [election, sheet ? [{ sheet }] : await Promise.all(receipts.map(follow))];
}

function One(props: { election: Election; subject: Followed; at: number }): JSX.Element {
  const { election, subject } = props;
  const { sheet, station, vote } = subject;
  const [trail, problem] = useTrail(election, subject);
  const [pile, row] = trail?.tracked?.entry ?? [];
  return (
    <section class="card">
      <h2>
        <Name>{trail?.contest?.name ?? check('track.vote', { number: props.at + 1 })}</Name>
      </h2>
      <Progress
        {...{ election, trail, problem }}
        receipted={station !== undefined}
        needsConfirming={vote?.kept.needs_confirming}
        confirmed={vote?.confirmed}
        sign={vote && ((confirm) => election.booth.answer(JSON.stringify(vote.kept), confirm))}
        onAnswered={(confirmed) => void (vote && amend(vote, (own) => ({ ...own, confirmed })))}
      />
      {trail?.stage === 'unknown' && (
        <Notice tone="warning">
          <p>{check(trail.tracked?.rejected ? 'sheet.rejected' : 'track.unknown')}</p>
        </Notice>
      )}
      <Details summary={check('track.details')}>
        <SheetId sheet={sheet} marked={trail?.tracked?.marks} />
        <Facts
          rows={[
            station !== undefined && [check('track.station'), <Name key="name">{station}</Name>],
            pile !== undefined && [check('track.pile'), number(pile)],
            row !== undefined && [check('track.row'), number(row)],
          ]}
        />
      </Details>
    </section>
  );
}

function Found(): JSX.Element {
  const { value, problem } = useLoad(load, []);
  if (problem) return <Failure title={kit('nav.track')} problem={problem} />;
  if (!value) return <Waiting />;
  const [election, subjects] = value;
  return (
    <Screen title={kit('nav.track')} caption={election.charter.name}>
      {subjects.map((subject, at) => (
        <One key={at} election={election} subject={subject} at={at} />
      ))}
      <p>
        <a href={`/track#f=${election.charter.fingerprint}`}>{check('track.another')}</a>
      </p>
    </Screen>
  );
}

/** Finds receipts in whatever was pasted: one that a mail program wrapped, a link, or a saved file. */
function Ask(): JSX.Element {
  const [typed, setTyped] = useState('');
  const [error, setError] = useState<string>();
  const submit = (): void => {
    const joined = typed.toLowerCase().replace(/[\s>]/g, '');
    const receipts = joined.match(/receipt\d+-[0-9a-f]{1,520}/g)?.map((text) => `r=${text}`);
    const fields = receipts ?? (SHEET.test(joined) ? [`id=${joined}`] : []);
    const pinned = pageLink('').slice(1);
    if (fields.length > 0) location.hash = [...(pinned ? [pinned] : []), ...fields].join('&');
    else setError(check('track.unreadable'));
  };
  return (
    <Screen title={kit('nav.track')}>
      <p class="lead">{check('track.about')}</p>
      <Form onSubmit={submit}>
        <Field
          label={check('track.label')}
          hint={check('track.hint')}
          type="code"
          rows={4}
          value={typed}
          error={error}
          onInput={setTyped}
        />
        <div class="actions">
          <Button>{check('track.button')}</Button>
        </div>
      </Form>
      <p>
        <a href={pageLink('/roll-check')}>{check('track.noReceipt')}</a>
      </p>
    </Screen>
  );
}

mount(fragment().has('r') || fragment().has('id') ? Found : Ask, { links: 'all' });
