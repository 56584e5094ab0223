// The index must not rule out a list that a row enters, whatever the type of the column that the list filters by.

import { describe, test } from 'vitest';
import { all, useDatabase } from '../effects/support';
import { hosts } from '../support/app';

const database = useDatabase({
  sql: `
    create extension if not exists citext;
    create type mood as enum ('sad', 'fine', 'glad');
    create domain price as numeric(8, 2);
    create domain latitude as real;
    create table things (
      id int primary key, ratio real, lat latitude, amount numeric, big int8, cash money, span interval, mood mood,
      name citext, price price, padded char(5), day date
    );
    grant all on things to authenticated;`,
  seed: 'truncate things; insert into things (id) values (1), (2);',
});

/** Each value is as Postgres prints it. Any other spelling would bring the write to the list by the guess at its outcome. */
const cases = [
  ['ratio', 52.520008, { eq: '52.5200066', in: '(52.5200066,1)', gte: '52.5200066' }],
  ['ratio', 16777216, { eq: '16777217', in: '(16777217,1)' }],
  ['lat', 52.520008, { eq: '52.5200066', in: '(52.5200066,1)' }],
  ['amount', 'NaN', { gt: '5', in: '(NaN,1)' }],
  ['amount', 1.5, { in: '(1.50,2)' }],
  ['big', '9007199254740993', { gt: '9007199254740992', in: '(9007199254740993)' }],
  ['cash', '$5.00', { gt: '4', in: '(5,6)' }],
  ['span', '01:00:00', { gt: '5', in: '(3600,1)' }],
  ['mood', 'glad', { gt: 'sad', in: '(glad,sad)' }],
  ['name', 'SCHOOL', { like: '*hool', in: '(school,x)' }],
  ['price', 1.01, { gt: '1.006', in: '(1.010)' }],
  ['padded', 'ab   ', { like: 'ab *', in: '(ab,c)' }],
  ['day', '0044-03-15 BC', { lt: '0001-01-01' }],
  ['day', 'infinity', { gt: '2026-01-01' }],
];

const modes = hosts.map((host, i) => ({ host, name: host.name, withFile: !i }));

describe.each(modes)('$name, with the schema file: $withFile', ({ host, withFile }) => {
  test.each(cases)('a row enters and leaves lists by its %s of %s', async (column, value, filters) => {
    const builds = Object.entries(filters).map(
      ([operator, literal]) =>
        (db) =>
          all('things', 'id')(db).filter(column, operator, literal),
    );
    const app = await database.open(host, builds, { withFile });
    await app.update('things', { id: 1, [column]: value });
    await app.update('things', { id: 1, [column]: null });
  });
});
