// Polling and retries. Each sets `errorRetryInterval`, since its default is a listed difference.

import { failAndWait, loadAndWait, whileHidden } from './steps';

const SOON = { errorRetryInterval: 250, dedupingInterval: 0 };
const POLLING = { ...SOON, refreshInterval: 1000 };

const refuseAndWait = (app) => {
  app.fail(401, '42501');
  return loadAndWait(SOON)(app);
};

export const swrRetries = [
  { option: 'refreshInterval', value: () => 1000, play: loadAndWait(SOON) },
  { option: 'refreshInterval', name: 'after a 401', value: () => 1000, play: refuseAndWait },
  {
    option: 'refreshInterval',
    name: 'as a function, until single() finds its row',
    value: () => (reply) => (reply ? 0 : 1000),
    async play(app) {
      app.fail(406, 'PGRST116');
      app.fail(406, 'PGRST116');
      await app.mount((options) => app.side.useQuery(app.query().single(), { ...SOON, ...options }));
      await app.pass(3000);
    },
  },
  {
    option: 'refreshInterval',
    name: "after a 401 in another hook's read of the key",
    places: ['hook'],
    value: () => 1000,
    async play(app) {
      app.fail(401, '42501');
      const useBoth = (options) => {
        app.side.useQuery(app.query(), SOON);
        return app.side.useQuery(app.query(), { ...SOON, ...options });
      };
      await app.mount(useBoth);
      await app.pass(3000);
    },
  },
  { option: 'refreshWhenHidden', value: () => true, play: whileHidden(POLLING) },
  {
    option: 'refreshWhenOffline',
    value: () => true,
    async play(app) {
      await app.setOnline(false);
      await loadAndWait(POLLING)(app);
    },
  },
  { option: 'shouldRetryOnError', value: () => false, play: failAndWait(1, SOON) },
  {
    option: 'shouldRetryOnError',
    name: 'as a function',
    value: (app) => (error) => app.note('shouldRetryOnError', error) ?? true,
    play: refuseAndWait,
  },
  { option: 'errorRetryCount', value: () => 1, play: failAndWait(2, SOON) },
  { option: 'errorRetryInterval', value: () => 750, play: failAndWait(1) },
  { option: 'onError', value: (app) => (error, key) => app.note(error, key), play: failAndWait(1, SOON) },
  {
    option: 'onErrorRetry',
    value: (app) => (error, key, config, revalidate, options) => {
      app.note('onErrorRetry', error, key, options);
      setTimeout(revalidate, 1000, options);
    },
    play: refuseAndWait,
  },
];
