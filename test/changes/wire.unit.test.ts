import { expect, test } from 'vitest';
import { ANYTHING, fromWire, MAX_ROWS, toWire } from '../../src/changes/wire';

const edit = (id) => ({ table: 'public.tickets', op: 'update', key: { id }, columns: ['state'] });
const wire = (...changes) => ({ format: 1, changes });

test('format 1 is read as it was written', () => {
  const text = `{
    "format": 1,
    "changes": [{ "table": "public.tickets", "op": "update", "key": { "id": 7 }, "columns": ["state"] }],
    "calls": ["public.close_ticket"],
    "files": [{ "bucket": "avatars", "path": "ada.png", "op": "put" }],
    "mayCommitLater": true
  }`;
  expect(toWire(fromWire(JSON.parse(text)))).toEqual(JSON.parse(text));
});

test('a null member is an absent one, as SQL would build it, and unknown members are ignored', () => {
  const change = { table: 'public.tickets', op: null, key: null, columns: null, after: { title: 'x' } };
  expect(fromWire({ ...wire(change), files: null }).changes).toEqual([{ table: 'public.tickets', key: {} }]);
});

test('a key value that names no row is left out', () => {
  const key = { a: 1, big: 2 ** 60, none: null, list: [1] };
  expect(fromWire(wire({ table: 'public.t', key })).changes[0].key).toEqual({ a: 1 });
});

test.each(
  [
    undefined,
    null,
    'text',
    [],
    { format: 2, changes: [] },
    { format: 1 },
    wire(null),
    wire({ table: 'tickets' }),
    wire({ table: 'public.*' }),
    wire({ ...edit(1), op: 'merge' }),
    wire({ ...edit(1), key: 1 }),
    wire({ ...edit(1), columns: 'state' }),
    { ...wire(), calls: [1] },
    { ...wire(), files: [{ bucket: 'avatars' }] },
  ].map((value) => [value]),
)('%j may be anything', (value) => {
  expect(fromWire(value)).toBe(ANYTHING);
});

test('past the size limit, no row or file is named', () => {
  const changes = Array.from({ length: MAX_ROWS }, (_, id) => edit(id));
  expect(toWire({ changes }).changes).toEqual(changes);
  expect(toWire({ changes, files: [{ bucket: 'avatars', path: 'ada.png', op: 'put' }] })).toEqual({
    format: 1,
    changes: [{ table: 'public.tickets', op: 'update', columns: ['state'] }],
    files: [{ bucket: 'avatars', op: 'unknown' }],
  });
});
