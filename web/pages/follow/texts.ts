import type English from '../../texts/en/witness.json';
import { texts } from '../kit/i18n';

/** The witness's texts, some of which members are shown too. */
export const w = texts<typeof English>('witness');
