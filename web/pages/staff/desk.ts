// The voter's module, with what tellers and staff need besides.

import init, * as desk from '../../generated/desk.js';
import { loader } from '../kit/module';
import type { Election as Any } from '../voter/election';

export type Module = typeof desk;
export type Election = Any<Module>;

export const loadDesk: () => Promise<Module> = loader('desk', init, desk);
