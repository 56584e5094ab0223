import { printSchema } from '../src/cli/print-schema';
import { readSchema } from '../src/cli/read-schema';
import { largeSchema } from '../test/cli/large-schema';
import { withStack } from './stack';

/** The table that screen.ts shows. It has foreign keys, a policy and a trigger, as the app's other tables do. */
const tickets = `
  create table owners (id int primary key, name text);
  create table tickets (
    id int primary key,
    title text not null,
    body text,
    priority int not null,
    owner_id int references owners on delete set null,
    org_id uuid references orgs on delete cascade,
    updated_at timestamptz not null default now()
  );
  alter table tickets enable row level security;
  create policy seen on tickets for select using (private.has_role(org_id));
  create trigger stamp before update on tickets for each row execute function private.stamp();`;

let schema;

/** The schema file of an app with 150 tables, and those two. */
export async function largeAppSchema() {
  if (schema) return schema;
  await withStack(
    async (stack) => {
      schema = JSON.parse(printSchema(await readSchema(stack.dbUrl), 'json'));
    },
    { sql: largeSchema(150) + tickets },
  );
  return schema;
}
