// Where a sign-on starts, and where the service sends the voter back. Only this page may connect to
// any address, so it does nothing else.

import type { JSX } from 'preact';
import { t } from '../ballot/texts';
import { Trouble, Waiting } from '../kit/content';
import { useLoad } from '../kit/hooks';
import { mount, Screen } from '../kit/layout';
import { Problem } from '../kit/problem';
import { saveSession, storedSession } from '../voter/session';
import { authorisationUrl, redeem } from './flow';

const session = storedSession();
const reply = new URLSearchParams(location.search);
history.replaceState(null, '', location.pathname);

async function proceed(): Promise<void> {
  const begun = session?.signingOn;
  if (!begun) throw new Problem('SignOnLost');
  if (!reply.has('state') && !reply.has('code') && !reply.has('error')) {
    return location.replace(await authorisationUrl(begun));
  }
  const account = await redeem(begun, reply);
  const others = session.accounts.filter(({ provider }) => provider !== account.provider);
  if (!saveSession({ ...session, accounts: [...others, account], signingOn: undefined })) {
    throw new Problem('NoStorage');
  }
  location.replace(begun.back);
}

function Page(): JSX.Element {
  const { problem } = useLoad(proceed, []);
  return (
    <Screen title={t(problem ? 'signOn.failed' : 'signOn.title')}>
      {problem ? (
        <>
          <Trouble problem={problem} area="vote" />
          <div class="actions">
            <a class="button" href={session?.signingOn?.back ?? '/vote'}>
              {t('signOn.back')}
            </a>
          </div>
        </>
      ) : (
        <Waiting />
      )}
    </Screen>
  );
}

mount(Page, { links: 'none' });
