import { keepPreviousData } from '@tanstack/react-query';
import {
  changeKey,
  failAndWait,
  load,
  loadAndWait,
  reconnect,
  refocus,
  remount,
  SEED,
  whileHidden,
} from './steps';

async function noteCachedQuery(app) {
  await app.read();
  const [{ queryHash, meta }] = app.client.getQueryCache().getAll();
  app.note(queryHash, meta);
}

export const tanstackQuery = [
  { option: 'enabled', value: () => false, play: load },
  {
    option: 'enabled',
    name: 'as a function, with a refetch by hand',
    value: () => (query) => !!query.state.data,
    async play(app) {
      const probe = await app.read();
      await app.outcome(probe.current.refetch().then(({ data }) => data));
    },
  },
  { option: 'subscribed', value: () => false, places: ['hook'], play: load },
  { option: 'staleTime', value: () => 5000, play: remount },
  { option: 'staleTime', name: 'as it runs out', value: () => () => 1000, play: loadAndWait() },
  { option: 'gcTime', value: () => 1000, play: remount },
  { option: 'refetchOnMount', value: () => false, play: remount },
  { option: 'refetchOnWindowFocus', value: () => false, play: refocus() },
  {
    option: 'refetchOnWindowFocus',
    name: 'always',
    value: () => 'always',
    play: refocus({ staleTime: 9000 }),
  },
  { option: 'refetchOnReconnect', value: () => false, play: reconnect },
  { option: 'refetchInterval', value: () => 1000, play: loadAndWait() },
  {
    option: 'refetchInterval',
    name: 'after a 401',
    value: () => 1000,
    play(app) {
      app.fail(401, '42501');
      return loadAndWait({ retry: false })(app);
    },
  },
  { option: 'refetchIntervalInBackground', value: () => true, play: whileHidden({ refetchInterval: 1000 }) },
  { option: 'retry', value: () => 1, play: failAndWait(2) },
  {
    option: 'retry',
    name: 'as a function',
    value: (app) => (failures, error) => {
      app.note('retry', failures, error);
      return failures < 1;
    },
    play(app) {
      app.fail(403, '42501');
      return failAndWait(1)(app);
    },
  },
  { option: 'retryDelay', value: () => 500, play: failAndWait(2) },
  {
    option: 'retryOnMount',
    value: () => false,
    async play(app) {
      app.fail();
      await app.read({ retry: false });
      await app.read({ retry: false });
    },
  },
  {
    option: 'networkMode',
    value: () => 'always',
    async play(app) {
      await app.setOnline(false);
      await app.read();
      await app.setOnline(true);
    },
  },
  { option: 'throwOnError', value: () => true, play: failAndWait(1, { retry: false }) },
  { option: 'initialData', value: () => SEED, play: load },
  { option: 'initialData', name: 'as a function', value: () => () => SEED, play: load },
  {
    option: 'initialDataUpdatedAt',
    value: () => Date.now() - 2000,
    play: (app) => app.read({ initialData: SEED, staleTime: 1000 }),
  },
  { option: 'placeholderData', value: () => SEED, play: load },
  { option: 'placeholderData', name: 'keepPreviousData', value: () => keepPreviousData, play: changeKey },
  {
    option: 'notifyOnChangeProps',
    value: () => ['data'],
    async play(app) {
      const probe = await app.read();
      await app.outcome(probe.current.refetch().then(({ status }) => status));
    },
  },
  { option: 'meta', value: () => ({ page: 'notes' }), play: noteCachedQuery },
  { option: 'queryHash', value: () => 'mine', places: ['hook'], play: noteCachedQuery },
  { option: 'queryKeyHashFn', value: () => (key) => key.join('/'), play: noteCachedQuery },
  {
    option: 'persister',
    value: (app) => async (queryFn, context) => {
      const reply = await queryFn(context);
      app.note('persisted', reply);
      return reply;
    },
    play: load,
  },
  { option: 'behavior', value: (app) => ({ onFetch: () => app.note('onFetch') }), play: load },
];
