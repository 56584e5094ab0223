// One edit while 1,000 queries hold the row, each with a select of its own. Postgres and PostgREST are real.

import { tick } from '../test/support/harness';
import { hosts } from './contenders';
import { createElement as h, useLayoutEffect } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { readSchema } from '../src/cli/read-schema';
import { cpuTime, figure, goal, median, print } from './report';
import { nest } from './screen';
import { withStack } from './stack';

const QUERIES = 1000;
const upTo = (length) => Array.from({ length }, (_, i) => i);
const COLUMNS = upTo(10).map((i) => `column_${i}`);
const textColumns = COLUMNS.map((name) => `${name} text default 'a'`).join();
const settings = Object.fromEntries(upTo(QUERIES).map((i) => [`key_${i}`, 'a']));

const sql = `
  create table people (id int primary key, ${textColumns});
  create table tickets (id int primary key, ${textColumns}, meta jsonb, owner_id int references people);
  insert into people (id, column_0) values (1, 'Ada'), (2, 'Grace');
  insert into tickets (id, meta, owner_id) select i, '${JSON.stringify(settings)}', 1 from generate_series(1, 5) i;`;

/** The columns whose bits are set in a number. */
const subset = (i) => COLUMNS.filter((_, bit) => (i + 1) & (1 << bit)).join();

/** Each kind of select, with an edit of what it shows. */
const kinds = {
  columns: { select: (i) => `id,${subset(i)}`, edit: (turn) => ({ column_0: `Edit ${turn}` }) },
  'JSON paths': {
    select: (i) => `id,meta->>key_${i}`,
    edit: (turn) => ({ meta: { ...settings, key_0: `Edit ${turn}` } }),
  },
  embeds: { select: (i) => `id,people(${subset(i)})`, edit: (turn) => ({ owner_id: 1 + (turn % 2) }) },
};

async function measure(host, stack, schema, { select, edit }) {
  await stack.sql('update tickets set owner_id = 1');
  let reads = 0;
  let inFlight = 0;
  let renders = 0;
  let lastCommit = 0;
  const db = stack.client({
    async fetch(url, init) {
      if (init.method !== 'PATCH') reads++;
      inFlight++;
      return fetch(url, init).finally(() => inFlight--);
    },
  });
  const queryOf = (client, i) => client.from('tickets').select(select(i)).order('id');
  const shown = [];
  let update;
  function List({ i }) {
    const { data } = host.hooks.useQuery(queryOf(db, i));
    useLayoutEffect(() => {
      shown[i] = data;
      renders++;
      lastCommit = performance.now();
    });
    return h('p', null, data?.length);
  }
  function Editor() {
    const mutation = host.hooks.useUpdateMutation(db.from('tickets'), ['id']);
    useLayoutEffect(() => void (update = (row) => host.call(mutation, row)));
    return null;
  }
  async function idle() {
    for (let before; inFlight || before !== renders; await tick(20)) before = renders;
  }

  const { cache, Wrapper } = host.wrap();
  const root = createRoot(document.createElement('div'));
  // A hundred at a time, since PostgREST fails a request that waits too long for a connection.
  for (let count = 100; count <= QUERIES; count += 100) {
    const lists = nest(upTo(QUERIES).map((i) => i < count && h(List, { key: i, i })));
    const page = h(host.hooks.SupafreshProvider, { client: db, schema }, h(Editor), h('main', null, lists));
    flushSync(() => root.render(h(Wrapper, null, page)));
    await idle();
  }

  let turn = 0;
  let mostReads = 0;
  const cpuTimes = [];
  const time = await median(
    async () => {
      reads = renders = 0;
      const [start, cpuBefore] = [performance.now(), cpuTime()];
      await update({ id: 1, ...edit(++turn) });
      const end = performance.now();
      await idle();
      cpuTimes.push(cpuTime() - cpuBefore);
      mostReads = Math.max(mostReads, reads);
      return Math.max(end, lastCommit) - start;
    },
    { ms: 1000, least: 3 },
  );
  for (const i of [0, 1, 500, QUERIES - 1]) {
    const { data } = await queryOf(stack.client(), i);
    if (JSON.stringify(shown[i]) !== JSON.stringify(data)) throw new Error(`"${select(i)}" is wrong.`);
  }
  const cpu = cpuTimes.toSorted((a, b) => a - b)[cpuTimes.length >> 1];
  const result = [
    renders,
    mostReads,
    figure(time),
    figure(cpu),
    goal('3 reads, 50 ms', mostReads <= 3 && time <= 50),
  ];
  root.unmount();
  cache.clear();
  return result;
}

export const selects = () =>
  withStack(
    async (stack) => {
      const file = await readSchema(stack.dbUrl);
      const rows = [];
      for (const host of hosts) {
        for (const [name, kind] of Object.entries(kinds)) {
          for (const schema of [file, undefined])
            rows.push([
              host.name,
              name,
              schema ? 'yes' : 'no',
              ...(await measure(host, stack, schema, kind)),
            ]);
        }
      }
      print(
        'One update, from its call to the last commit, while 1,000 different selects hold the row',
        [
          'Host',
          'Selects differ in',
          'Schema file',
          'Lists that render',
          'Reads',
          'ms',
          "The app's CPU time (ms)",
          'Goal',
        ],
        rows,
      );
    },
    { sql },
  );
