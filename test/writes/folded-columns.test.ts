// More columns than a URL can name are asked for as `*`, which column-level grants may forbid.

import { expect, test } from 'vitest';
import { all, useDatabase } from '../effects/support';
import { hosts } from '../support/app';

const columns = Array.from(
  { length: 70 },
  (_, i) => `a_column_with_a_name_that_is_nearly_as_long_as_can_be_${i}`,
);

const database = useDatabase({
  sql: `
    create table wide (id int primary key, secret text, ${columns.map((name) => `${name} int default 0`)});
    revoke all on wide from anon, authenticated;
    grant insert, select (id, ${columns}) on wide to authenticated;`,
  seed: 'truncate wide; insert into wide (id) values (1);',
});

test('once `*` is refused, writes ask for as many columns as fit', { timeout: 60_000 }, async () => {
  const app = await database.open(
    hosts[0],
    columns.map((name) => all('wide', `id,${name}`)),
  );
  await app.insert('wide', { id: 2 });
  expect(app.net.writes()).toHaveLength(2);

  const { reads } = await app.insert('wide', { id: 3 });
  expect(app.net.writes()).toHaveLength(1);
  expect(reads.length).toBeLessThan(15);
});
