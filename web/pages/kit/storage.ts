// The browser's small stores, which may be switched off or full.

export interface Store {
  get(key: string): string | undefined;
  /** `false` if the value could not be kept. */
  set(key: string, value: string): boolean;
  remove(key: string): void;
  keys(): string[];
}

function store(open: () => Storage): Store {
  function attempt<T>(use: (storage: Storage) => T): T | undefined {
    try {
      return use(open());
    } catch {
      return undefined;
    }
  }
  return {
    get: (key) => attempt((storage) => storage.getItem(key)) ?? undefined,
    set: (key, value) => attempt((storage) => (storage.setItem(key, value), true)) ?? false,
    remove: (key) => attempt((storage) => storage.removeItem(key)),
    keys: () => attempt((storage) => Object.keys(storage)) ?? [],
  };
}

/** Lasts until it is removed. */
export const kept: Store = store(() => localStorage);
/** Lasts as long as this tab. */
export const thisTab: Store = store(() => sessionStorage);
