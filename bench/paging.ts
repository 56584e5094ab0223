// An infinite list, loaded a page at a time. A stand-in answers from memory, so that no figure holds any network.

import { hosts } from './contenders';
import { PostgrestClient } from '@supabase/postgrest-js';
import { createElement as h, useLayoutEffect } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { cpuTime, figure, goal, medians, print, times } from './report';

const PAGE_SIZE = 20;
const table = Array.from({ length: 501 * PAGE_SIZE }, (_, id) => ({
  id,
  title: `Ticket ${id}`,
  priority: id % 5,
}));

const db = new PostgrestClient('http://127.0.0.1', {
  async fetch(url) {
    const params = new URL(url).searchParams;
    const [, after = -1] = /id\.gt\."?(\d+)/.exec(params.get('or')) ?? [];
    const from = Number(params.get('offset') ?? Number(after) + 1);
    return Response.json(table.slice(from, from + Number(params.get('limit'))));
  },
});
const tickets = () => db.from('tickets').select('id,title,priority').order('id');

const kinds = {
  offset: (hooks) => hooks.useOffsetInfiniteScrollQuery(tickets(), { pageSize: PAGE_SIZE }),
  cursor: (hooks) => hooks.useCursorInfiniteScrollQuery(tickets().limit(PAGE_SIZE)),
};

/** The CPU time from mounting to the last page. Each page is asked for once the one before is on screen. */
async function scroll(host, useList, pages) {
  let list;
  let onCommit;
  function List() {
    const result = useList(host.hooks);
    useLayoutEffect(() => {
      list = result;
      onCommit?.();
    });
    return h('p', null, result.data?.at(-1).title);
  }
  const shown = (size) =>
    new Promise((resolve) => {
      onCommit = () => list.size === size && resolve();
    });
  const { cache, Wrapper } = host.wrap();
  const root = createRoot(document.createElement('div'));
  const start = cpuTime();
  flushSync(() => root.render(h(Wrapper, null, h(List))));
  await shown(1);
  for (let size = 2; size <= pages; size++) {
    // `loadMore` itself resolves after a timer, whose millisecond would hide the work.
    void list.loadMore();
    await shown(size);
    await new Promise(setImmediate);
  }
  const time = cpuTime() - start;
  if (list.data.length !== pages * PAGE_SIZE || list.data.some((row, i) => row.id !== i))
    throw new Error('The list has the wrong rows.');
  root.unmount();
  cache.clear();
  return time;
}

export async function paging() {
  const rows = [];
  for (const host of hosts) {
    for (const [name, useList] of Object.entries(kinds)) {
      const { few, many } = await medians(
        { few: () => scroll(host, useList, 50), many: () => scroll(host, useList, 500) },
        { ms: 4000, least: 15 },
      );
      rows.push([
        host.name,
        name,
        figure(few),
        figure(many),
        times(many / few),
        goal('12×', many <= 12 * few),
      ]);
    }
  }
  print(
    `Loading pages of ${PAGE_SIZE} rows, one after another (ms of CPU time)`,
    ['Host', 'Paging', '50 pages', '500 pages', '500 ÷ 50', 'Goal'],
    rows,
  );
}
