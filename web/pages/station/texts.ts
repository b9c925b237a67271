import type English from '../../texts/en/station.json';
import { texts } from '../kit/i18n';

export const t = texts<typeof English>('station');
