import { MutationObserver, QueryClient, QueryObserver } from '@tanstack/query-core';
import { insertMutationOptions, queryOptions } from 'supafresh/query-core';
import { db, finish, teams } from './setup.js';

const client = new QueryClient();
const insert = new MutationObserver(client, insertMutationOptions(client, db.from('teams'), ['id']));
// @ts-expect-error the input is inferred, and needs a name
void (() => insert.mutate({ id: 4 }));

new QueryObserver(client, queryOptions(teams())).subscribe(({ data: reply }) => {
  if (reply?.data.length === 2 && insert.getCurrentResult().isIdle)
    void insert.mutate({ id: 3, name: 'Sales' });
  if (reply?.data.length === 3) finish(reply.data);
});
