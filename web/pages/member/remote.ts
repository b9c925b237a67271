import { Remote } from '../follow/remote';
import type { Own } from './model';
import type { Api } from './worker';

export const remote = new Remote<Api, Own>('member');
