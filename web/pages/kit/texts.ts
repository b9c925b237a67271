import type English from '../../texts/en/kit.json';
import { texts } from './i18n';

/** The texts that several pages share. */
export const kit = texts<typeof English>('kit');
