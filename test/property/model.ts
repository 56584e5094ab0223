// The help desk, with the types and relations that it lacks, and the values that rows and filters are made of.

import { helpDesk } from '../support/stack';

/** Low, so that the row cap cuts lists. */
export const MAX_ROWS = 12;

export const sql = `${helpDesk.schema}
  alter table tickets
    add assignee_id int references people on delete set null,
    add parent_id int references tickets on delete set null,
    add uid uuid, add big int8, add band numrange,
    add check (title <> 'refused');
  alter table comments
    add author_id int references people on delete set null,
    add check (body <> 'refused');
  create table badges (id int primary key, person_id int unique references people on delete cascade, label text);
  alter publication supabase_realtime add table teams, people, tickets, comments, tags, ticket_tags, badges;
  alter table comments replica identity full;
`;

const WORDS = [
  'apple pie',
  'Apple pie',
  'banana',
  'Date, dried',
  'éclair',
  'fig 50% off',
  'a_b',
  'a.b (c)',
  'say "hi"',
  'back\\slash',
  '007',
  '7',
  'true',
  '',
  'Zoë',
  'zebra',
];
const TIMES = [
  '2026-01-01T10:00:00.000100+00:00',
  '2026-01-01T10:00:00.0002+00:00',
  '2026-01-01T10:00:00+00:00',
  '2026-01-02T01:00:00+02:00',
  '2026-01-01T23:30:00Z',
  '2026-03-01T00:00:00.5-05:00',
];
const UUIDS = [
  '0a000000-0000-4000-8000-000000000001',
  'a0000000-0000-4000-8000-000000000002',
  '90000000-0000-4000-8000-00000000000f',
];
const JSONS = [
  { color: 'red', weight: 1.5, tags: ['sale'], size: { w: 10 } },
  { color: 'blue', weight: 2, tags: ['new', 'sale'], size: { w: 9 } },
  { color: null, weight: 12 },
  { color: 'Red', weight: '3', tags: [] },
  {},
  [1, 2],
];
const ids = (count) => Array.from({ length: count }, (_, i) => i + 1);
const column = (kind, values, nullable = true) => ({ kind, values: nullable ? [...values, null] : values });

export const tables = {
  teams: { size: 3, columns: { name: column('text', WORDS, false) } },
  people: {
    size: 5,
    columns: {
      name: column('text', WORDS, false),
      email: column('text', ['ada@example.com', 'Ada@Example.com', 'bo@example.com']),
      team_id: column('number', ids(3)),
    },
  },
  badges: { size: 4, columns: { person_id: column('number', ids(5)), label: column('text', WORDS) } },
  tickets: {
    size: 16,
    columns: {
      title: column('text', WORDS, false),
      code: column('text', WORDS),
      state: column('enum', ['new', 'active', 'blocked', 'closed'], false),
      priority: column('number', [0, 1, 2, 3, 5]),
      price: column('number', [0.1, 9.5, 10, 100.25]),
      done: column('boolean', [true, false]),
      due: column('time', ['2025-12-31', '2026-01-05', '2026-02-01']),
      created_at: column('time', TIMES, false),
      labels: column('array', [[], ['bug'], ['bug', 'ui'], ['needs info'], ['a,b', 'NULL']]),
      scores: column('array', [[], [1], [1, 2], [2, 3, 9]]),
      meta: column('json', JSONS),
      span: column('range', ['[1,5)', '[5,10)', '[3,8]', '(,4)', '[9,)', 'empty']),
      band: column('range', ['[1,5)', '[5,10]', '(1.5,5]', '(5,)', 'empty']),
      uid: column('uuid', UUIDS),
      big: column('number', [1, '9007199254740992', '9007199254740993', '-9007199254740995']),
      owner_id: column('number', ids(5)),
      assignee_id: column('number', ids(5)),
      parent_id: column('number', ids(6)),
    },
  },
  comments: {
    size: 14,
    columns: {
      ticket_id: column('number', ids(7), false),
      body: column('text', WORDS, false),
      hidden: column('boolean', [true, false], false),
      author_id: column('number', ids(5)),
    },
  },
  tags: { size: 3, columns: { name: column('text', WORDS, false) } },
  ticket_tags: {
    size: 8,
    columns: { ticket_id: column('number', ids(7), false), tag_id: column('number', ids(3), false) },
  },
};

export const keysOf = (table) => (table === 'ticket_tags' ? ['ticket_id', 'tag_id'] : ['id']);

/** Each table's embeds, as `[how it is written, its table, whether it is a list, the junction it goes through]`. */
export const embeds = {
  teams: [['people', 'people', true]],
  people: [
    ['teams', 'teams', false],
    ['team_id', 'teams', false],
    ['badges', 'badges', false],
    ['tickets!owner_id', 'tickets', true],
    ['tickets!tickets_assignee_id_fkey', 'tickets', true],
    ['comments', 'comments', true],
  ],
  badges: [['people', 'people', false]],
  tickets: [
    ['people!owner_id', 'people', false],
    ['assignee_id', 'people', false],
    ['tickets_owner_id_fkey', 'people', false],
    ['parent_id', 'tickets', false],
    ['tickets', 'tickets', true],
    ['comments', 'comments', true],
    ['comments', 'comments', true],
    ['ticket_tags', 'ticket_tags', true],
    ['tags', 'tags', true, 'ticket_tags'],
  ],
  comments: [
    ['tickets', 'tickets', false],
    ['people', 'people', false],
  ],
  tags: [['tickets', 'tickets', true, 'ticket_tags']],
  ticket_tags: [
    ['tags', 'tags', false],
    ['tickets', 'tickets', false],
  ],
};

/** What a delete can reach through foreign key actions. Without the schema file, an app has to name these. */
export const dependants = {
  teams: [['people', 'team_id']],
  people: [
    ['tickets', 'owner_id'],
    ['tickets', 'assignee_id'],
    ['comments', 'author_id'],
    ['badges', 'person_id'],
  ],
  tickets: [
    ['comments', 'ticket_id'],
    ['ticket_tags', 'ticket_id'],
    ['tickets', 'parent_id'],
  ],
  tags: [['ticket_tags', 'tag_id']],
};

/** Random values for the given columns of a table, or for all. */
export const valuesFor = (rng, table, names = Object.keys(tables[table].columns)) =>
  Object.fromEntries(names.map((name) => [name, rng.pick(tables[table].columns[name].values)]));

/** SQL that fills every table with random rows. */
export function seedSql(rng) {
  const inserts = Object.entries(tables).map(([table, { size }]) => {
    const rows = ids(size).map((id) => ({ id, revision: 0, ...valuesFor(rng, table) }));
    const json = JSON.stringify(rows).replaceAll("'", "''");
    return `insert into ${table} select * from json_populate_recordset(null::${table}, '${json}') on conflict do nothing;`;
  });
  const clear = Object.keys(tables)
    .toReversed()
    .map((table) => `delete from ${table};`);
  const restart = ['tickets', 'comments'].map((table) => `alter table ${table} alter id restart;`);
  return [...clear, ...restart, ...inserts].join('\n');
}
