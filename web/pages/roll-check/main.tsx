// "Am I registered, and has anyone voted in my name?" It casts nothing.

import type { JSX } from 'preact';
import { Facts, Notice, Tag } from '../kit/content';
import { Button } from '../kit/controls';
import { plain } from '../kit/i18n';
import { mount, Screen } from '../kit/layout';
import { kit } from '../kit/texts';
import { Entrance, Fingerprint } from '../voter/entrance';
import { endSession } from '../voter/session';
import { check } from '../voter/texts';
import type { Place } from '../voter/types';
import type { Visit } from '../voter/visit';

function Registered({ visit }: { visit: Visit }): JSX.Element {
  const { election, places, overview } = visit;
  const { name, fingerprint } = election.charter;
  const state = ({ vote }: Place): JSX.Element =>
    vote ? (
      <a href={`/track#f=${fingerprint}&id=${vote.sheet}`}>{check('roll.voted')}</a>
    ) : (
      <Tag>{check('roll.notVoted')}</Tag>
    );
  const leave = (): void => {
    endSession();
    location.replace(`#f=${fingerprint}`);
  };
  return (
    <Screen title={check('roll.title')} caption={name}>
      <p class="lead">{check('roll.about', { count: places.length })}</p>
      <Facts rows={places.map((place) => [plain(place.name), state(place)])} />
      {places.some((place) => place.vote) && (
        <Notice>
          <p>{check('roll.notYou')}</p>
        </Notice>
      )}
      <p class="quiet">{check('roll.word')}</p>
      <div class="actions">
        {overview.phase === 'voting' && places.some((place) => !place.vote) && (
          <a class="button" href={`/vote${location.hash}`}>
            {check('roll.vote')}
          </a>
        )}
        <Button kind="secondary" onClick={leave}>
          {check('roll.leave')}
        </Button>
      </div>
      <Fingerprint visit={visit} />
    </Screen>
  );
}

function Page(): JSX.Element {
  return (
    <Entrance title={kit('nav.rollCheck')}>{(visit) => <Registered visit={visit} />}</Entrance>
  );
}

mount(Page, { links: 'all' });
