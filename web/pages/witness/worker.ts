import type { Wanted } from '../follow/news';
import { Following, serve } from '../follow/serve';

const following = new Following<object>('witness');

const calls = {
  follow: (wanted: Wanted) => following.want(wanted, () => ({})),
  evidence: (server: string) => following.evidence(server),
};

export type Api = typeof calls;

serve(calls);
