import type English from '../../texts/en/teller.json';
import { texts } from '../kit/i18n';

/** The teller's texts, a few of which the station's page shares. */
export const t = texts<typeof English>('teller');
