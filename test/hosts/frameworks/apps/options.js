// What each framework's app asks for. Only the calls to the adapter differ.

import * as core from 'supafresh/query-core';

export { core };

const tickets = (db, options) => db.from('tickets').select('id,title', options).order('id');

export const optionsFor = (queryClient, db) => ({
  list: core.queryOptions(tickets(db, { count: 'exact' })),
  offset: core.offsetInfiniteQueryOptions(tickets(db), { pageSize: 2 }),
  cursor: core.cursorInfiniteQueryOptions(tickets(db).limit(2)),
  update: core.updateMutationOptions(queryClient, db.from('tickets'), ['id'], null, { optimistic: true }),
  insert: core.insertMutationOptions(queryClient, db.from('tickets'), ['id']),
  remove: core.deleteMutationOptions(queryClient, db.from('tickets'), ['id']),
});

const titles = (rows) => rows?.map((row) => row.title).join();
const flat = (data) => data?.pages.flatMap((page) => page.data);

/** The text on screen. */
export const textOf = (list, offset, cursor) =>
  JSON.stringify({
    list: titles(list?.data),
    count: list?.count,
    offset: titles(flat(offset)),
    cursor: titles(flat(cursor)),
  });
