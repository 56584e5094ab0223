// A working session at a help desk with plain tables: no trigger, policy, view or function.

import { random } from '../test/property/random';

const STATES = ['new', 'active', 'blocked', 'closed'];
const WORDS = ['Printer', 'invoice', 'Login', 'refund', 'VPN', 'export', 'Crash', 'password'];

export const seed = `
  truncate teams, people, tickets, comments, tags, ticket_tags restart identity cascade;
  insert into teams values (1, 'Support'), (2, 'Billing');
  insert into people select n, 'Agent ' || n, null, n % 2 + 1 from generate_series(1, 8) n;
  insert into tickets (id, title, state, priority, done, labels, created_at, owner_id)
    select n, ('{${WORDS}}'::text[])[n % 8 + 1] || ' problem ' || n, ('{${STATES}}'::ticket_state[])[n * 7 % 4 + 1],
      n * 3 % 5 + 1, n % 3 = 0, case when n % 9 = 0 then '{bug}'::text[] else '{}' end,
      '2026-01-01'::timestamptz + n * interval '1 hour', n * 5 / 3 % 8 + 1
    from generate_series(1, 300) n;
  insert into comments select n, 300 - n % 40, 'Comment ' || n, false from generate_series(1, 120) n;`;

const tickets = (db, select, options) => db.from('tickets').select(select, options);
const exact = { count: 'exact' };
const head = { count: 'exact', head: true };
const down = { ascending: false };

export const queries = [
  (db) => tickets(db, 'id,title,state,priority,created_at').order('created_at', down).limit(25),
  (db) => tickets(db, 'id,title,state').eq('state', 'new').order('id'),
  (db) => tickets(db, 'id,title,state').eq('state', 'blocked').order('id'),
  (db) => tickets(db, 'id,title,state,owner_id').eq('owner_id', 1).neq('state', 'closed').order('id'),
  (db) => tickets(db, 'id,title,priority').gte('priority', 5).is('done', false).order('id'),
  (db) => tickets(db, 'id,title,labels').contains('labels', ['bug']).order('id'),
  (db) => tickets(db, 'id,title,state', exact).order('id', down).range(0, 19),
  (db) =>
    tickets(db, 'id,title,priority,state', exact)
      .eq('state', 'active')
      .order('priority', down)
      .order('id')
      .range(0, 9),
  (db) => tickets(db, 'id,title', exact).order('id').range(20, 39),
  (db) => tickets(db, 'id,title').order('title').order('id').limit(20),
  (db) => tickets(db, 'id,title').ilike('title', '%printer%').order('id'),
  (db) => tickets(db, 'id,title,owner_id,owner:people(id,name)').order('id', down).limit(15),
  (db) => tickets(db, 'id,title,comments(count)').gt('id', 290).order('id'),
  (db) => tickets(db, '*', head).eq('state', 'new'),
  (db) => tickets(db, '*', head),
  (db) => tickets(db, 'id,title,state,priority,done').eq('id', 295).maybeSingle(),
  (db) =>
    tickets(db, 'id,title,comments(id,body)')
      .eq('id', 298)
      .order('id', { referencedTable: 'comments' })
      .maybeSingle(),
  (db) => db.from('comments').select('id,body,ticket_id').eq('ticket_id', 299).order('id'),
  (db) => db.from('people').select('id,name,teams(id,name)').order('id'),
  (db) => db.from('teams').select('id,name').order('id'),
];

/** The writes, as `[verb, table, input]`. Most touch recent tickets, which are the ones on screen. */
function* mixedWrites() {
  const rng = random(2026);
  const alive = Array.from({ length: 300 }, (_, i) => i + 1);
  const comments = Array.from({ length: 120 }, (_, i) => i + 1);
  const ticket = () => (rng.chance(0.7) ? rng.pick(alive.slice(-40)) : rng.pick(alive));
  const title = (i) => `${rng.pick(WORDS)} request ${i}`;
  const edit = (values) => ['update', 'tickets', { id: ticket(), ...values }];
  const mix = [
    [5, () => edit({ state: rng.pick(STATES) })],
    [3, (i) => edit({ title: title(i) })],
    [2, () => edit({ priority: rng.int(1, 5) })],
    [2, () => edit({ owner_id: rng.int(1, 8) })],
    [
      3,
      (i) => [
        'insert',
        'tickets',
        [
          {
            id: alive[alive.push(400 + i) - 1],
            title: title(i),
            priority: rng.int(1, 5),
            done: false,
            owner_id: rng.int(1, 8),
          },
        ],
      ],
    ],
    [3, (i) => ['insert', 'comments', [{ ticket_id: ticket(), body: `Reply ${i}` }]]],
    [1, () => ['delete', 'tickets', { id: alive.splice(rng.int(0, 200), 1)[0] }]],
    [1, () => ['delete', 'comments', { id: comments.splice(rng.int(0, comments.length - 1), 1)[0] }]],
    [1, (i) => ['upsert', 'tickets', [{ id: ticket(), title: title(i), done: rng.chance(0.5) }]]],
    [1, (i) => ['update', 'people', { id: rng.int(1, 8), name: `Agent ${i}` }]],
  ].flatMap(([weight, make]) => Array(weight).fill(make));
  for (let i = 0; ; i++) yield rng.pick(mix)(i);
}

function* writes() {
  for (const [verb, table, input] of mixedWrites()) yield { verb, table, input };
}

export const helpDeskSession = { name: 'help desk', seed, queries, writes };
