import type { JSX } from 'preact';
import { t } from '../ballot';
import { Notice, Trouble } from '../kit/content';
import { Button } from '../kit/controls';
import { useAction } from '../kit/hooks';
import { Screen } from '../kit/layout';
import { useSettled } from '../kit/settled';
import { kit } from '../kit/texts';
import { isPending } from '../voter/wallet';
import type { Entry } from './entries';
import { awaitsConfirming } from './home';

export function Forget(props: { entries: Entry[]; onForget: () => Promise<void> }): JSX.Element {
  const [action, settled] = [useAction(), useSettled()];
  const unsent = props.entries.some(({ vote }) => vote && isPending(vote));
  const unconfirmed = props.entries.some(awaitsConfirming);
  return (
    <Screen title={t('forget.title')} onBack={() => history.back()}>
      <p>{t('forget.about')}</p>
      {(unsent || unconfirmed) && (
        <Notice tone="warning">
          <p>{t(unsent ? 'forget.unsent' : 'forget.unconfirmed')}</p>
        </Notice>
      )}
      <Trouble problem={action.problem} area="vote" />
      <div class="actions">
        <Button
          kind="danger"
          busy={action.busy || !settled}
          onClick={() => action.run(props.onForget)}
        >
          {t('forget.yes')}
        </Button>
        <Button kind="secondary" onClick={() => history.back()}>
          {kit('cancel')}
        </Button>
      </div>
    </Screen>
  );
}
