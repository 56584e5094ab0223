import { INPUT } from './steps';

/** A callback that notes its first arguments. Later versions add one that holds the whole client. */
const noting =
  (name, count) =>
  (app) =>
  (...args) =>
    app.note(name, ...args.slice(0, count));

const succeedThenFail = (more) => async (app) => {
  const probe = await app.write(more);
  await app.outcome(probe.current.mutateAsync(INPUT));
  app.fail();
  await app.outcome(probe.current.mutateAsync(INPUT));
};

const withContext = succeedThenFail({ onMutate: () => 'context' });

const failTwice = (more) => async (app) => {
  app.fail();
  app.fail();
  const probe = await app.write(more);
  await app.outcome(probe.current.mutateAsync(INPUT));
  await app.pass(3000);
};

export const tanstackMutation = [
  { option: 'onMutate', value: noting('onMutate', 1), play: succeedThenFail() },
  {
    option: 'onMutate',
    name: 'that throws',
    value: () => () => Promise.reject(new Error('Not now')),
    play: succeedThenFail(),
  },
  { option: 'onSuccess', value: noting('onSuccess', 3), play: withContext },
  {
    option: 'onSuccess',
    name: 'is awaited',
    value: () => () => new Promise((resolve) => setTimeout(resolve, 1000)),
    async play(app) {
      await app.outcome((await app.write()).current.mutateAsync(INPUT));
      await app.pass(1000);
    },
  },
  { option: 'onError', value: noting('onError', 3), play: withContext },
  { option: 'onSettled', value: noting('onSettled', 4), play: withContext },
  ...['onSuccess', 'onError', 'onSettled'].map((option) => ({
    option,
    name: 'given with the call',
    places: ['hook'],
    value: noting(option, 2),
    async play(app) {
      const probe = await app.mount(() => app.side.useUpdate(app.db));
      await app.outcome(probe.current.mutateAsync(INPUT, app.options));
      app.fail();
      await app.outcome(probe.current.mutateAsync(INPUT, app.options));
    },
  })),
  { option: 'throwOnError', value: () => true, play: succeedThenFail() },
  { option: 'retry', places: ['hook'], value: () => 2, play: failTwice() },
  { option: 'retryDelay', value: () => 500, play: failTwice({ retry: 2 }) },
  {
    option: 'networkMode',
    value: () => 'always',
    async play(app) {
      const probe = await app.write();
      await app.setOnline(false);
      await app.outcome(probe.current.mutateAsync(INPUT));
      await app.setOnline(true);
    },
  },
  {
    option: 'scope',
    value: () => ({ id: 'notes' }),
    async play(app) {
      const probe = await app.write();
      const first = app.net.hold('write');
      await app.outcome(probe.current.mutateAsync(INPUT));
      await app.outcome(probe.current.mutateAsync({ id: 2, text: 'two' }));
      first.release();
      await app.settle();
    },
  },
  {
    option: 'gcTime',
    value: () => 1000,
    async play(app) {
      const probe = await app.write();
      await app.outcome(probe.current.mutateAsync(INPUT));
      await probe.unmount();
      await app.pass(1500);
      app.note('cached', app.client.getMutationCache().getAll().length);
    },
  },
  {
    option: 'meta',
    value: () => ({ page: 'notes' }),
    async play(app) {
      await succeedThenFail()(app);
      app.note(app.client.getMutationCache().getAll()[0].meta);
    },
  },
  {
    option: 'mutationKey',
    places: ['hook'],
    value: () => ['mine'],
    async play(app) {
      app.client.setMutationDefaults(['mine'], { onSettled: noting('onSettled', 3)(app) });
      await succeedThenFail()(app);
    },
  },
];
