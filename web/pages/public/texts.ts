import type English from '../../texts/en/public.json';
import { texts } from '../kit/i18n';

export const t = texts<typeof English>('public');
