import type English from '../../texts/en/vote.json';
import { texts } from '../kit/i18n';

export const t = texts<typeof English>('vote');
