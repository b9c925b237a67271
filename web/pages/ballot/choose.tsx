import type { JSX } from 'preact';
import { Name } from '../kit/content';
import { Choice } from '../kit/controls';
import { most, nameOf, withCount, type Marking } from './rules';
import { Statement } from './statement';

export function Choose({ contest, picks, marks, onChange }: Marking): JSX.Element {
  return (
    <>
      {picks.map((pick) => (
        <Choice
          key={JSON.stringify(pick)}
          name={most(contest) === 1 ? 'choice' : undefined}
          label={<Name>{nameOf(contest, pick)}</Name>}
          checked={marks.some((mark) => mark.pick === pick)}
          onChange={(checked) => onChange(withCount(contest, marks, pick, Number(checked)))}
        >
          <Statement contest={contest} pick={pick} />
        </Choice>
      ))}
    </>
  );
}
