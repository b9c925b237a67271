// What this device has found, from the log alone.

import type { JSX } from 'preact';
import type { Summary } from '../follow/news';
import { Faults } from '../follow/parts';
import { w } from '../follow/texts';
import { Facts, Id, when, type Fact } from '../kit/content';
import { plain } from '../kit/i18n';
import { kit } from '../kit/texts';
import { standing } from '../public/frame';
import { ContestResult } from '../results/contest';

export function Findings({ view, linked }: { view: Summary; linked: boolean }): JSX.Element {
  const { overview } = view;
  const { phase, contests, fingerprint } = overview;
  const turnout = contests.map(({ name, voted, voters }): Fact => {
    return [plain(name), w('turnout', { voted, voters })];
  });
  return (
    <>
      {phase === 'closed' && <p>{w('result')}</p>}
      {phase === 'closed' &&
        view.results.map((contest, at) => (
          <ContestResult key={contest.id} contest={contest} failed={contests[at]?.failed} />
        ))}
      <h2>{w('found')}</h2>
      <Facts
        rows={[
          [kit(`phase.${phase}`), standing(overview)],
          ...turnout,
          [w(overview.finished ? 'ended' : 'newest'), when(overview.time)],
          fingerprint !== null && [
            kit('fingerprint'),
            <>
              <Id>{fingerprint}</Id>
              <p class="quiet">{linked ? w('matches') : kit('fingerprint.hint')}</p>
            </>,
          ],
          [w('faults'), <Faults faults={view.faults} />],
        ]}
      />
    </>
  );
}
