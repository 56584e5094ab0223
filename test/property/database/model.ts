// The tables, as the generators see them. schema.ts has their SQL.

export const PRODUCTS = 500;

/** The first integer that a JavaScript number can't hold. */
export const BIG = 2n ** 53n + 1n;

const TEXT_KEYS = [
  '',
  ' ',
  '7',
  '007',
  'null',
  'a,b',
  'a.b (c)',
  'say "hi"',
  'back\\slash',
  '50% & more+*',
  'Zoë',
  'zoë',
];

// Keys that a caller makes up are below the start of each sequence, so they never meet a generated one.
const smallId = (rng) => ({ id: rng.int(0, 20) });
const bigId = (rng) => ({ id: String(BIG + BigInt(rng.int(0, 20))) });
const uuid = (rng) => ({ id: `a0000000-0000-4000-8000-0000000000${rng.int(10, 30)}` });

/**
 * - `keys`: what the hooks are given.
 * - `makeKey`: a key that may or may not be taken.
 * - `generatesId`: the database gives `id` to a row that has none.
 * - `parent`: the one foreign key to a table that is written too.
 * - `hasProduct`: `product_id` refers to `products`, which is large enough for a hash join and is never written.
 */
export const tables = {
  orders: { keys: ['id'], makeKey: smallId, generatesId: true },
  lines: {
    keys: ['id'],
    makeKey: smallId,
    generatesId: true,
    parent: { table: 'orders', column: 'order_id' },
    hasProduct: true,
  },
  reminders: {
    keys: ['id'],
    makeKey: smallId,
    generatesId: true,
    parent: { table: 'orders', column: 'about' },
  },
  albums: { keys: ['id'], makeKey: uuid, generatesId: true, hasProduct: true },
  photos: { keys: ['id'], makeKey: uuid, generatesId: true, parent: { table: 'albums', column: 'Kept In' } },
  accounts: { keys: ['id'], makeKey: bigId, generatesId: true },
  payments: {
    keys: ['id'],
    makeKey: bigId,
    generatesId: true,
    parent: { table: 'accounts', column: 'payer' },
  },
  shelves: { keys: ['code'], makeKey: (rng) => ({ code: rng.pick(TEXT_KEYS) }) },
  books: {
    keys: ['shelf', 'slot no', 'signed'],
    makeKey: (rng) => ({ shelf: rng.pick(TEXT_KEYS), 'slot no': rng.int(0, 1), signed: rng.chance(0.5) }),
    parent: { table: 'shelves', column: 'shelf' },
  },
  profiles: { keys: ['user_id'], makeKey: (rng, users) => ({ user_id: rng.pick(users).id }) },
  settings: { keys: ['id'], makeKey: (rng) => ({ id: rng.int(0, 5) }) },
  drafts: { keys: ['id'], makeKey: smallId, generatesId: true },
  events: { keys: [], makeKey: () => ({}) },
  receipts: { keys: ['id'], makeKey: smallId, generatesId: true, hasProduct: true },
  tags: {
    keys: ['id'],
    makeKey: smallId,
    generatesId: true,
    parent: { table: 'receipts', column: 'receipt_id' },
    hasProduct: true,
  },
};

/** A scenario writes to one group of tables, so that its writes meet often. Parents come first. */
export const groups = {
  'identity keys': ['orders', 'lines', 'reminders'],
  'uuid keys': ['albums', 'photos'],
  'keys past 2^53': ['accounts', 'payments'],
  'text and composite keys': ['shelves', 'books'],
  'row security, soft deletes and no key': ['profiles', 'settings', 'drafts', 'events'],
  'rows that are rewritten, skipped or merged': ['receipts', 'tags'],
};

export const childrenOf = (table) =>
  Object.keys(tables).filter((name) => tables[name].parent?.table === table);

/** A column's name as a `select` or a filter needs it. */
export const quoted = (column) => (/^\w+$/.test(column) ? column : `"${column}"`);

export const pick = (row, columns) => Object.fromEntries(columns.map((column) => [column, row[column]]));
