// Saving what the public record lacks, to be carried to `electt import`.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Notice, Trouble } from '../kit/content';
import { Button } from '../kit/controls';
import { download } from '../kit/device';
import { useAction } from '../kit/hooks';
import { isClosed, type Office, type Status } from './office';
import { t } from './texts';

/** Safe in a command line. The time keeps a browser from renaming a second one. */
function fileName({ name, clock }: Status): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ['station'];
  const time = new Date(clock).toISOString().slice(11, 19).replaceAll(':', '');
  return `${words.join('-').slice(0, 40)}-${time}.bundle`;
}

export function Bundle({ office, status }: { office: Office; status: Status }): JSX.Element {
  const [saved, setSaved] = useState<{ file: string; closed: boolean } | 'empty'>();
  const { run, busy, problem } = useAction();
  const save = async (): Promise<void> => {
    setSaved(undefined);
    const before = await office.status();
    const [bytes, file] = [await office.bundle(), fileName(before)];
    if (bytes) download(file, bytes as BlobPart, 'application/octet-stream');
    setSaved(bytes ? { file, closed: isClosed(before) } : 'empty');
  };
  const isUrgent = isClosed(status) && !status.linked;
  return (
    <>
      <h2>{t('bundle')}</h2>
      <p>{t('bundle.lead')}</p>
      <div class="actions">
        <Button kind={isUrgent ? 'primary' : 'secondary'} busy={busy} onClick={() => run(save)}>
          {t('bundle.save')}
        </Button>
      </div>
      <Trouble problem={problem} area="station" />
      <div role="status">
        {saved === 'empty' && (
          <Notice>
            <p>{t('bundle.empty')}</p>
          </Notice>
        )}
        {typeof saved === 'object' && (
          <Notice tone="success" title={t('bundle.saved')}>
            <p>{t('bundle.next')}</p>
            <p>
              <code dir="ltr" translate={false}>{`electt import ${saved.file} --node URL`}</code>
            </p>
            <p>{t('bundle.safe')}</p>
            {!saved.closed && <p>{t('bundle.open')}</p>}
          </Notice>
        )}
      </div>
    </>
  );
}
