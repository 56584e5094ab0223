import * as svelte from 'svelte';
import Screen from './screen.svelte';

export { QueryClient } from '@tanstack/svelte-query';
export { core } from './options.js';

export function mount(target, queryClient, db) {
  const handles = svelte.mount(Screen, { target, props: { queryClient, db } });
  return { handles, unmount: () => svelte.unmount(handles) };
}
