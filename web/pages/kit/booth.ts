// The small module: what a voter or a teller computes.

import init, * as booth from '../../generated/booth.js';

export type Booth = typeof booth;

let loading: Promise<unknown> | undefined;

export async function loadBooth(): Promise<Booth> {
  loading ??= init({ module_or_path: '/assets/booth.wasm' });
  try {
    await loading;
  } catch (thrown) {
    loading = undefined;
    throw thrown;
  }
  return booth;
}
