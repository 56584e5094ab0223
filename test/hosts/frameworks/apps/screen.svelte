<script>
  import { createInfiniteQuery, createMutation, createQuery, setQueryClientContext } from '@tanstack/svelte-query';
  import { optionsFor, textOf } from './options.js';

  const { queryClient, db } = $props();
  setQueryClientContext(queryClient);
  const options = optionsFor(queryClient, db);
  const list = createQuery(() => options.list);
  export const offset = createInfiniteQuery(() => options.offset);
  export const cursor = createInfiniteQuery(() => options.cursor);
  export const update = createMutation(() => options.update);
  export const insert = createMutation(() => options.insert);
  export const remove = createMutation(() => options.remove);
</script>

<p>{textOf(list.data, offset.data, cursor.data)}</p>
