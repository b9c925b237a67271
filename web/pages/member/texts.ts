import type English from '../../texts/en/member.json';
import { texts } from '../kit/i18n';

export const t = texts<typeof English>('member');
