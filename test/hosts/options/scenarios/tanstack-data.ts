// The options that shape `data`, where identity and the number of renders matter too.

import { keepPreviousData } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { changeKey, load, SEED } from './steps';

/** Stops a render loop, which then shows in the trace. */
const MAX_EFFECTS = 5;

/** Mounts a query with options that are new on each render, and an effect on `data` that sets state. */
function withEffectOnData(app, makeOptions) {
  let effects = 0;
  return app.mount((options) => {
    const result = app.side.useQuery(app.query(), makeOptions(options));
    const [, setState] = useState();
    useEffect(() => {
      app.note('effect', result.data);
      if (++effects < MAX_EFFECTS) setState({});
    }, [result.data]);
    return result;
  });
}

const texts = (rows) => rows.map(({ text }) => ({ text }));
const places = ['hook'];

export const tanstackData = [
  { option: 'select', places, value: () => texts, play: changeKey },
  {
    option: 'select',
    name: 'inline, with an effect on data',
    places,
    value: () => texts,
    play: (app) => withEffectOnData(app, ({ select }) => ({ select: select && ((rows) => select(rows)) })),
  },
  {
    option: 'select',
    name: 'is not run again by a render',
    places,
    value: (app) => (rows) => app.note('select', rows) ?? rows,
    play: async (app) => (await app.read()).rerender(),
  },
  {
    option: 'select',
    name: 'skips the render when its result is the same',
    places,
    value: () => (rows) => rows.map(({ id }) => id),
    async play(app) {
      const probe = await app.read({}, { fields: ['data'] });
      const before = probe.renders;
      app.answer([{ id: 1, text: 'edited' }]);
      await app.outcome(app.client.refetchQueries());
      app.note('renders', probe.renders - before);
    },
  },
  {
    option: 'select',
    name: 'that throws',
    places,
    value: () => () => {
      throw new Error('No such shape');
    },
    play: load,
  },
  {
    option: 'select',
    name: 'on placeholder data',
    places,
    value: () => texts,
    play: (app) => app.read({ placeholderData: SEED }),
  },
  {
    option: 'select',
    name: 'on previous data',
    places,
    value: () => texts,
    play: async (app) => (await app.read({ placeholderData: keepPreviousData })).rerender(2),
  },
  {
    option: 'select',
    name: 'under Suspense',
    places,
    value: () => texts,
    play: (app) =>
      app.mount((options) => app.side.useSuspenseQuery(app.query(), { initialData: SEED, ...options }), {
        suspends: true,
      }),
  },
  {
    option: 'placeholderData',
    name: 'inline, with an effect on data',
    places,
    value: () => SEED,
    async play(app) {
      const read = app.net.hold('read');
      await withEffectOnData(app, structuredClone);
      read.release();
      await app.settle();
    },
  },
];
