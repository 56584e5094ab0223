import { encode, SupafreshError } from 'supafresh';
import { isSignedOut, requireUser } from 'supafresh/auth';
import { DefaultStatefulContext, QueryCache } from 'supafresh/server';
import { db, finish, teams } from './setup.js';

async function main() {
  const refusal = await requireUser(db).catch((error: unknown) => error);
  if (!isSignedOut(refusal) || !(refusal instanceof SupafreshError))
    throw new Error('The guard did not refuse a visitor.');
  if (!encode(teams()).includes('teams')) throw new Error('The key lacks its table.');

  const cache = new QueryCache(new DefaultStatefulContext(), { fresh: 60_000, stale: 60_000 });
  await cache.query(teams(), { scope: 'public' });
  await cache.query(teams(), { scope: 'public' });
  await db.from('teams').insert({ id: 3, name: 'Sales' });
  await cache.invalidateQueries({ schema: 'public', table: 'teams' });
  finish((await cache.query(teams(), { scope: 'public' })).data ?? []);
}

void main();
