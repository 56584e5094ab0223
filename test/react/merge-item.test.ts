import { hosts } from '../support/app';
import { expect, test } from 'vitest';
import { byId, useDesk } from '../support/desk';

const desk = useDesk();

test.each(hosts)(
  "$name: useUpsertItem's merge combines a cached row, and a new row is taken as given",
  async (host) => {
    const app = desk.open(host);
    const list = app.query(byId);
    const merge = (current, input) => ({ ...current, title: current.title + input.title });
    const upsert = app.mount((hooks) =>
      hooks.useUpsertItem({ table: 'tickets', primaryKeys: ['id'], merge }),
    );
    await app.loaded();
    const [{ title }] = list.current.data;
    await upsert.current([
      { id: 1, title: '!' },
      { id: 7, title: 'new' },
    ]);
    await app.idle();
    expect([list.current.data[0], list.current.data.at(-1)]).toEqual([
      { id: 1, title: `${title}!` },
      { id: 7, title: 'new' },
    ]);
  },
);
