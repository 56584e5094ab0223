const places = ['hook'];

export const tanstackPrefetch = [
  {
    option: 'staleTime',
    name: 'in prefetchQuery',
    value: () => 5000,
    async play(app) {
      for (let i = 0; i < 2; i++)
        await app.outcome(app.side.prefetchQuery(app.client, app.query(), app.options));
      await app.read();
    },
  },
  {
    option: 'gcTime',
    name: 'in prefetchQuery',
    value: () => 1000,
    async play(app) {
      await app.outcome(app.side.prefetchQuery(app.client, app.query(), app.options));
      await app.pass(1500);
      await app.read();
    },
  },
  {
    option: 'retry',
    name: 'in prefetchQuery',
    value: () => 1,
    async play(app) {
      app.fail(403, '42501');
      await app.outcome(app.side.prefetchQuery(app.client, app.query(), app.options));
      await app.pass(1500);
    },
  },
  {
    option: 'initialData',
    name: 'in ensureQueryData',
    places,
    value: () => ({ data: [], count: null }),
    play: (app) => app.outcome(app.client.ensureQueryData(app.side.buildQueryOpts(app.query(), app.options))),
  },
  {
    option: 'enabled',
    name: 'on a hook that joins a prefetch',
    places,
    value: () => false,
    async play(app) {
      const read = app.net.hold('read');
      void app.side.prefetchQuery(app.client, app.query());
      await app.read();
      read.release();
      await app.settle();
      await app.outcome(app.client.invalidateQueries());
    },
  },
];
