import { preload } from 'swr';
import { vi } from 'vitest';
import { send } from '../sides';
import { changeKey, load, reconnect, refocus, remount, SEED } from './steps';

const callback = (name) => (app) => (first) => app.note(name, first);
const places = ['host'];

async function loadSlowly(app, more) {
  const read = app.net.hold('read');
  await app.read(more);
  await app.pass(3000);
  read.release();
  await app.settle();
}

/** Lets a scenario fire the event that it gives SWR a listener for. */
const customEvent = (option) => ({
  option,
  places,
  value: (app) => (listener) => void (app.fire = listener),
  async play(app) {
    await app.read({ focusThrottleInterval: 0 });
    await app.pass(2500);
    app.fire?.();
    await app.settle();
  },
});

export const swrQuery = [
  { option: 'revalidateIfStale', value: () => false, play: remount },
  { option: 'revalidateOnMount', value: () => false, play: load },
  { option: 'revalidateOnFocus', value: () => false, play: refocus({ focusThrottleInterval: 0 }) },
  {
    option: 'focusThrottleInterval',
    value: () => 1000,
    // The oldest SWR never throttles the first focus.
    async play(app) {
      await refocus()(app);
      await app.pass(2250);
      await app.setVisible(true);
    },
  },
  { option: 'isVisible', value: () => () => false, play: refocus({ focusThrottleInterval: 0 }) },
  { option: 'revalidateOnReconnect', value: () => false, play: reconnect },
  { option: 'isOnline', value: () => () => false, play: reconnect },
  customEvent('initFocus'),
  customEvent('initReconnect'),
  { option: 'dedupingInterval', value: () => 5000, play: remount },
  { option: 'isPaused', value: () => () => true, play: load },
  { option: 'keepPreviousData', value: () => true, play: changeKey },
  {
    option: 'keepPreviousData',
    name: 'under Suspense',
    value: () => true,
    async play(app) {
      const more = { fallback: { [app.key(1)]: SEED } };
      const probe = await app.mount(
        (options, id) => app.side.useSuspenseQuery(app.query(id), { ...more, ...options }),
        {
          suspends: true,
          fields: ['data'],
        },
      );
      await app.pass(100);
      const { renders } = probe;
      app.net.hold('read');
      await probe.rerender(2);
      app.note('rendered while loading', probe.renders > renders);
    },
  },
  {
    option: 'suspense',
    value: () => true,
    async play(app) {
      app.net.hold('read');
      await app.read({}, { suspends: true });
    },
  },
  { option: 'fallbackData', value: () => SEED, play: load },
  { option: 'fallback', value: (app) => ({ [app.key()]: SEED }), play: load },
  { option: 'cacheData', places, value: (app) => ({ [app.key()]: SEED }), play: load },
  { option: 'provider', places, value: (app) => () => new Map([[app.key(), { data: SEED }]]), play: load },
  { option: 'onSuccess', value: callback('onSuccess'), play: changeKey },
  {
    option: 'onSuccess',
    name: 'after a preload',
    value: callback('onSuccess'),
    async play(app) {
      await app.outcome(preload(app.key(), () => send(app.query())));
      await app.read();
    },
  },
  { option: 'onLoadingSlow', value: callback('onLoadingSlow'), play: loadSlowly },
  {
    option: 'loadingTimeout',
    value: () => 1000,
    play: (app) => loadSlowly(app, { onLoadingSlow: callback('onLoadingSlow')(app) }),
  },
  {
    option: 'onDiscarded',
    value: callback('onDiscarded'),
    async play(app) {
      const read = app.net.hold('read');
      const probe = await app.read();
      await app.outcome(probe.current.mutate(SEED, { revalidate: false }));
      read.release();
      await app.settle();
    },
  },
  {
    option: 'use',
    value: (app) => [
      (useNext) => (key, fetcher, config) =>
        useNext(key, () => fetcher(key).finally(() => app.note('fetched', key)), config),
    ],
    play: changeKey,
  },
  {
    option: 'strictServerPrefetchWarning',
    value: () => true,
    async play(app) {
      const warn = vi.spyOn(console, 'warn').mockImplementation(app.note);
      await app.read({}, { hydrates: true }).finally(() => warn.mockRestore());
    },
  },
];
