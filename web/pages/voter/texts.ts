import type English from '../../texts/en/check.json';
import { texts } from '../kit/i18n';

/** The texts of the pages that check. */
export const check = texts<typeof English>('check');
