import { QueryClientProvider, useInfiniteQuery, useMutation, useQuery } from '@tanstack/solid-query';
import { createComponent } from 'solid-js';
import { render } from 'solid-js/web';
import { optionsFor, textOf } from './options.js';

export { QueryClient } from '@tanstack/solid-query';
export { core } from './options.js';

export function mount(target, client, db) {
  const handles = {};
  function Screen() {
    const options = optionsFor(client, db);
    const list = useQuery(() => options.list);
    const offset = useInfiniteQuery(() => options.offset);
    const cursor = useInfiniteQuery(() => options.cursor);
    Object.assign(handles, { offset, cursor });
    for (const name of ['update', 'insert', 'remove']) handles[name] = useMutation(() => options[name]);
    return () => textOf(list.data, offset.data, cursor.data);
  }
  const props = {
    client,
    get children() {
      return createComponent(Screen, {});
    },
  };
  return { handles, unmount: render(() => createComponent(QueryClientProvider, props), target) };
}
