// A page of lists, one for each owner. A stand-in answers reads from memory, so that no figure holds any network.

import { tick } from '../test/support/harness';
import { PostgrestClient } from '@supabase/postgrest-js';
import { createElement as h, useLayoutEffect } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { cpuTime } from './report';

/** Rows that a list shows. A longer one would be virtualised. */
const VISIBLE = 50;
const PATIENCE_MS = 60_000;

/** Ten children to an element, as in a real page. React would walk 10,000 siblings to reach one. */
export function nest(children) {
  if (children.length <= 10) return children;
  return nest(
    Array.from({ length: Math.ceil(children.length / 10) }, (_, i) =>
      h('div', { key: i }, children.slice(i * 10, i * 10 + 10)),
    ),
  );
}

/** Ways for a list to ask for one owner's rows. `inUrl` finds that owner in the request. */
export const filters = {
  eq: { add: (query, owner) => query.eq('owner_id', owner), inUrl: /owner_id=eq\.(\d+)/ },
  range: {
    add: (query, owner) => query.gte('owner_id', owner).lt('owner_id', owner + 1),
    inUrl: /owner_id=gte\.(\d+)/,
  },
  // On text, since the peer never shows an edit in a list with an `in` filter on integers.
  in: {
    add: (query, owner) => query.in('body', [`topic${owner}`, `topic${owner}a`, `topic${owner}b`]),
    inUrl: /body=in\.%28topic(\d+)/,
    hasBody: true,
  },
  search: {
    add: (query, owner) => query.ilike('title', `%topic-${owner}-end%`),
    inUrl: /topic-(\d+)-end/,
    titleEnd: (owner) => ` on topic-${owner}-end`,
  },
  'text search': {
    add: (query, owner) => query.textSearch('body', `topic${owner}`),
    inUrl: /fts\.topic(\d+)/,
    hasBody: true,
  },
};

export async function openScreen(
  host,
  contender,
  { lists, rows, hostOptions, provider, filter = filters.eq },
) {
  const titled = (text, owner) => text + (filter.titleEnd?.(owner) ?? '');
  const columns = `id,title,priority,owner_id${filter.hasBody ? ',body' : ''}`;
  const rowsOf = (owner) =>
    Array.from({ length: rows }, (_, i) => ({
      id: owner * rows + i,
      title: titled(`Ticket ${i}`, owner),
      priority: Math.floor((i * 5) / rows),
      owner_id: owner,
      ...(filter.hasBody && { body: `topic${owner}` }),
    }));
  const table = [];
  const db = new PostgrestClient('http://127.0.0.1', {
    schema: 'public',
    async fetch(url) {
      screen.reads++;
      return Response.json(table[Number(filter.inUrl.exec(url)[1])]);
    },
  });
  const shown = [];
  const screen = { renders: 0, reads: 0, table };
  let onCommit;

  function List({ owner }) {
    const query = filter.add(db.from('tickets').select(columns), owner).order('priority').order('id');
    const data = contender.useRows(query, owner);
    useLayoutEffect(() => {
      shown[owner] = data;
      screen.renders++;
      onCommit?.();
    });
    return h(
      'p',
      null,
      data
        ?.slice(0, VISIBLE)
        .map((row) => row.title)
        .join(),
    );
  }
  function Editor() {
    screen.change = contender.useChange();
    return null;
  }

  const { cache, Wrapper } = host.wrap(hostOptions);
  const root = createRoot(document.createElement('div'));
  screen.render = () => {
    const page = [
      h(Editor, { key: 'editor' }),
      h('main', { key: 'lists' }, nest(table.map((_, owner) => h(List, { key: owner, owner })))),
    ];
    const { Provider } = contender;
    flushSync(() => root.render(h(Wrapper, null, provider && Provider ? h(Provider, provider, page) : page)));
  };
  /** Mounts this many lists, and resolves when all have loaded. */
  screen.resize = async (count) => {
    table.length = shown.length = Math.min(table.length, count);
    while (table.length < count) table.push(rowsOf(table.length));
    screen.render();
    for (const end = Date.now() + PATIENCE_MS; shown.filter(Boolean).length < count; await tick(5))
      if (Date.now() > end) throw new Error('Some lists never loaded.');
  };
  await screen.resize(lists);

  let edits = 0;
  /** Changes the titles of rows, given as `[owner, index]`, and gives the CPU time until the screen shows them all. */
  screen.edit = async (places, send = (changed) => Promise.all(changed.map((row) => screen.change(row)))) => {
    const title = `Edit ${++edits}`;
    const changed = places.map(
      ([owner, i]) => (table[owner][i] = { ...table[owner][i], title: titled(title, owner) }),
    );
    const isShown = ([owner, i]) => shown[owner][i].title === table[owner][i].title;
    const waiting = [...places];
    let timer;
    const committed = new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`"${title}" never reached the screen.`)), PATIENCE_MS);
      onCommit = () => {
        while (waiting.length && isShown(waiting.at(-1))) waiting.pop();
        if (!waiting.length) resolve(cpuTime());
      };
    });
    const start = cpuTime();
    const [end] = await Promise.all([committed, send(changed)]);
    clearTimeout(timer);
    await new Promise(setImmediate);
    return end - start;
  };
  screen.close = async () => {
    root.unmount();
    cache.clear();
    await tick();
  };
  return Object.assign(screen, { cache });
}
