/** Gives a function that loads a WebAssembly module once, or again if that failed. */
export function loader<Module>(
  name: string,
  init: (options: { module_or_path: string }) => Promise<unknown>,
  module: Module,
): () => Promise<Module> {
  let loading: Promise<unknown> | undefined;
  return async () => {
    loading ??= init({ module_or_path: `/assets/${name}.wasm` });
    try {
      await loading;
    } catch (thrown) {
      loading = undefined;
      throw thrown;
    }
    return module;
  };
}
