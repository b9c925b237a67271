// The teller's desk.

import type { JSX } from 'preact';
import { mount } from '../kit/layout';
import { Gate } from '../staff/gate';
import { Pass } from '../staff/pass';
import { t } from '../staff/texts';
import { Counter } from './counter';
import { OpenDesk } from './desk';
import './teller.css';

const pass = new Pass('teller');

function Page(): JSX.Element {
  return (
    <Gate
      pass={pass}
      title={t('signIn.title')}
      lead={t('signIn.lead')}
      open={(election, link) => Counter.open(election, link)}
    >
      {(counter) => <OpenDesk counter={counter} pass={pass} />}
    </Gate>
  );
}

mount(Page, { links: 'none' });
