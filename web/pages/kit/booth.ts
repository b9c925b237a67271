// The small module: what a voter computes.

import init, * as booth from '../../generated/booth.js';
import { loader } from './module';

export type Booth = typeof booth;

export const loadBooth: () => Promise<Booth> = loader('booth', init, booth);
