// Text by key, in IndexedDB or in the app's own storage. Every failure comes out as a `storageError`.

import { openDB, type IDBPDatabase, type IDBPObjectStore } from 'idb';
import { inParallel } from '../../writes/parallel';
import { storageError } from './errors';

type Eventually<Value> = Value | Promise<Value>;

/** What React Native's AsyncStorage offers. */
export interface OfflineStorage {
  getItem(key: string): Eventually<string | null | undefined>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
  getAllKeys(): Eventually<readonly string[]>;
}

/** Its keys are those under one prefix, without that prefix. */
export interface Store {
  get(key: string): Promise<string | undefined>;
  /** With `isDurable`, it resolves only once the value would survive a power cut, where the storage can tell. */
  set(key: string, value: string, isDurable?: boolean): Promise<void>;
  remove(key: string): Promise<void>;
  /** In order. */
  keys(): Promise<string[]>;
  entries(): Promise<[key: string, value: string][]>;
}

/** Rows are large and can be read again. They are kept apart, so that saving them never holds a write up. */
export type Area = 'writes' | 'rows';

/** Gives the store for the keys under a path. */
export type Device = (area: Area, ...path: string[]) => Store;

type ReadStore = IDBPObjectStore<unknown, [Area], Area>;
type WriteStore = IDBPObjectStore<unknown, [Area], Area, 'readwrite'>;

const DATABASE = 'supafresh';
const AREAS: readonly Area[] = ['writes', 'rows'];
/** Some browsers never answer a request to open a database. */
const OPEN_TIMEOUT_MS = 5000;
const PARALLEL_READS = 50;

const prefixOf = (parts: readonly string[]): string =>
  parts.map((part) => `${encodeURIComponent(part)}/`).join('');

async function guarded<Result>(task: () => Eventually<Result>): Promise<Result> {
  try {
    return await task();
  } catch (error) {
    throw storageError(error);
  }
}

export function appStorage(storage: OfflineStorage): Device {
  return (area, ...path) => {
    const prefix = prefixOf([DATABASE, area, ...path]);
    const store: Store = {
      get: (key) => guarded(async () => (await storage.getItem(prefix + key)) ?? undefined),
      set: (key, value) => guarded(async () => void (await storage.setItem(prefix + key, value))),
      remove: (key) => guarded(async () => void (await storage.removeItem(prefix + key))),
      async keys() {
        const all = await guarded(() => storage.getAllKeys());
        const own = all.filter((key) => key.startsWith(prefix));
        return own.map((key) => key.slice(prefix.length)).sort();
      },
      async entries() {
        const keys = await store.keys();
        const values = new Map<string, string | undefined>();
        await inParallel(keys, PARALLEL_READS, async (key) => void values.set(key, await store.get(key)));
        return keys.flatMap((key): [string, string][] => {
          const value = values.get(key);
          return value === undefined ? [] : [[key, value]];
        });
      },
    };
    return store;
  };
}

export function indexedDbStorage(): Device {
  let connection: Promise<IDBPDatabase> | undefined;
  const forget = () => (connection = undefined);

  function open(): Promise<IDBPDatabase> {
    if (typeof indexedDB === 'undefined')
      throw new Error('There is no IndexedDB here. Pass `storage` to offline().');
    const opening = openDB(DATABASE, 1, {
      upgrade(database) {
        for (const area of AREAS) database.createObjectStore(area);
      },
      // Another tab wants to delete or upgrade the database, and waits for this one to let go.
      blocking() {
        forget();
        void opening.then((database) => database.close());
      },
      terminated: forget,
    });
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('IndexedDB did not open.')), OPEN_TIMEOUT_MS);
      opening.then(resolve, reject).finally(() => {
        clearTimeout(timer);
        // If it has opened late, it can be used from now on.
        connection = opening;
      });
    });
  }

  const withDatabase = <Result>(task: (database: IDBPDatabase) => Promise<Result>) =>
    guarded(async () => {
      try {
        return await task(await (connection ??= open()));
      } catch (error) {
        // Safari closes the connection of a page that was in the background, and doesn't say so.
        if (!/^(InvalidState|Unknown)Error$/.test((error as Error).name)) throw error;
        connection = open();
        return task(await connection);
      }
    });

  return (area, ...path) => {
    const prefix = prefixOf(path);
    const range = () => IDBKeyRange.bound(prefix, `${prefix}\uffff`);
    const bare = (key: IDBValidKey) => String(key).slice(prefix.length);
    // Each task waits for its transaction too, whose failure would otherwise be an unhandled rejection.
    const read = <Result>(task: (store: ReadStore) => Promise<Result>) =>
      withDatabase(async (database) => {
        const { store, done } = database.transaction(area);
        return (await Promise.all([task(store), done]))[0];
      });
    const write = (task: (store: WriteStore) => Promise<unknown>, isDurable?: boolean) =>
      withDatabase(async (database) => {
        const durability = isDurable ? 'strict' : 'relaxed';
        const { store, done } = database.transaction(area, 'readwrite', { durability });
        await Promise.all([task(store), done]);
      });
    return {
      get: (key) => read((store) => store.get(prefix + key)),
      set: (key, value, isDurable) => write((store) => store.put(value, prefix + key), isDurable),
      remove: (key) => write((store) => store.delete(prefix + key)),
      keys: async () => (await read((store) => store.getAllKeys(range()))).map(bare),
      async entries() {
        const [keys, values] = await read((store) =>
          Promise.all([store.getAllKeys(range()), store.getAll(range())]),
        );
        return keys.map((key, i): [string, string] => [bare(key), values[i]]);
      },
    };
  };
}
