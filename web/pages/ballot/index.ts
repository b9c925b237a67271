import '../kit/layout';
import './ballot.css';

export { Ballot } from './ballot';
export { BallotPreview } from './preview';
export { nameOf, type BallotContest, type Mark, type Pick } from './rules';
export { Summary } from './summary';
export { t } from './texts';
