import { useInfiniteQuery, useMutation, useQuery, VueQueryPlugin } from '@tanstack/vue-query';
import { createApp, h } from 'vue';
import { optionsFor, textOf } from './options.js';

export { QueryClient } from '@tanstack/vue-query';
export { core } from './options.js';

export function mount(target, queryClient, db) {
  const handles = {};
  const app = createApp({
    setup() {
      const options = optionsFor(queryClient, db);
      const list = useQuery(options.list);
      const offset = useInfiniteQuery(options.offset);
      const cursor = useInfiniteQuery(options.cursor);
      Object.assign(handles, { offset, cursor });
      for (const name of ['update', 'insert', 'remove']) handles[name] = useMutation(options[name]);
      return () => h('p', textOf(list.data.value, offset.data.value, cursor.data.value));
    },
  });
  app.use(VueQueryPlugin, { queryClient }).mount(target);
  return { handles, unmount: () => app.unmount() };
}
