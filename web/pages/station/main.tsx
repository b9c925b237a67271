// The page of a polling station's staff.

import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Notice } from '../kit/content';
import { Button } from '../kit/controls';
import { mount, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { Device, Gate, Refused } from '../staff/gate';
import { Pass } from '../staff/pass';
import { usePolling } from '../staff/requests';
import { t as shared } from '../staff/texts';
import type { Election } from '../staff/desk';
import { Bundle } from './bundle';
import { Closing, Revoking } from './confirm';
import { isClosed, Office, type Added, type Status, type Teller } from './office';
import { Account, Stage, State } from './state';
import { TellerLink, Tellers } from './tellers';
import { t } from './texts';
import './station.css';

const STATUS_MS = 2000;

const pass = new Pass('station');

type Aside = { at: 'link'; added: Added } | { at: 'revoke'; teller: Teller } | { at: 'close' };

function Station({ office, first }: { office: Office; first: Status }): JSX.Element {
  const [status, setStatus] = useState(first);
  const [problem, setProblem] = useState<Problem>();
  const [aside, setAside] = useState<Aside>();
  // An answer that was on its way while an order was carried out is out of date.
  const orders = useRef(0);
  const look = async (): Promise<void> => {
    const before = orders.current;
    try {
      const now = await office.status();
      if (before === orders.current) setStatus(now);
      setProblem(undefined);
    } catch (thrown) {
      setProblem(Problem.of(thrown));
    }
  };
  usePolling(look, STATUS_MS);
  const back = (): void => setAside(undefined);
  const carryOut = async (order: Promise<Status>): Promise<void> => {
    setStatus(await order);
    orders.current++;
    back();
  };
  const showLink = (added: Added): void => {
    setAside({ at: 'link', added });
    void look();
  };

  if (problem?.error === 'NotStaff' || problem?.error === 'NotAStation') {
    return <Refused pass={pass} title={t('signIn.title')} problem={problem} />;
  }
  switch (aside?.at) {
    case 'link':
      return <TellerLink added={aside.added} onDone={back} />;
    case 'revoke': {
      const revoke = (): Promise<void> => carryOut(office.revoke(aside.teller));
      return <Revoking teller={aside.teller} status={status} order={revoke} onCancel={back} />;
    }
    case 'close':
      return <Closing status={status} order={() => carryOut(office.close())} onCancel={back} />;
  }
  return (
    <Screen title={status.name} caption={office.election.charter.name}>
      {problem && (
        <Notice tone="danger" title={t('silent.title')}>
          <p>{t('silent.body')}</p>
        </Notice>
      )}
      <Stage status={status} />
      <State status={status} />
      {status.stage === 'closed' && <Bundle office={office} status={status} />}
      <Tellers
        office={office}
        status={status}
        onAdded={showLink}
        onRevoke={(teller) => setAside({ at: 'revoke', teller })}
      />
      <Account status={status} />
      {!isClosed(status) && (
        <>
          <Bundle office={office} status={status} />
          <h2>{t('close')}</h2>
          <p>{t('close.lead')}</p>
          <div class="actions">
            <Button kind="secondary" onClick={() => setAside({ at: 'close' })}>
              {t('close')}
            </Button>
          </div>
        </>
      )}
      <h2>{shared('device.title')}</h2>
      <Device pass={pass} />
    </Screen>
  );
}

async function open(election: Election, link: string): Promise<{ office: Office; first: Status }> {
  const office = new Office(election, link);
  return { office, first: await office.status() };
}

function Page(): JSX.Element {
  return (
    <Gate pass={pass} title={t('signIn.title')} lead={t('signIn.lead')} open={open}>
      {(opened) => <Station {...opened} />}
    </Gate>
  );
}

mount(Page, { links: 'none' });
