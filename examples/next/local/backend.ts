import { readFileSync } from 'node:fs';
import { startStack } from '../../../stack';

export const USER = { email: 'ada@example.com', password: 'keep-it-fresh' };
export const TASKS = 95;

/** Starts the checkout's local stack with two users, each of whom has tasks. `env` points the app at it. */
export async function startBackend() {
  const sql = readFileSync(new URL('schema.sql', import.meta.url), 'utf8');
  const stack = await startStack({ sql, services: ['auth'] });
  await stack.createUser(USER);
  await stack.createUser({ ...USER, email: 'bo@example.com' });
  await stack.sql(`
    insert into tasks (owner_id, title, due)
    select users.id,
      (array['Review', 'Answer', 'File', 'Pay'])[n % 4 + 1] || ' invoice ' || n,
      current_date + n / 3
    from auth.users, generate_series(1, ${TASKS}) n
    order by n`);
  const env = { NEXT_PUBLIC_SUPABASE_URL: stack.url, NEXT_PUBLIC_SUPABASE_ANON_KEY: stack.anonKey };
  return { stack, env };
}
