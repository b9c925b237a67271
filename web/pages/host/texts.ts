import type English from '../../texts/en/host.json';
import { texts } from '../kit/i18n';

export const t = texts<typeof English>('host');
export type Key = keyof typeof English;
