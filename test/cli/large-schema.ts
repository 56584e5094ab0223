// A multi-tenant app's schema of any size, for the schema file's size and the command's speed.

const AREAS = [
  'sales',
  'stock',
  'billing',
  'support',
  'hiring',
  'fleet',
  'events',
  'legal',
  'payroll',
  'research',
];
const THINGS = [
  'account',
  'order',
  'request',
  'report',
  'plan',
  'contract',
  'review',
  'asset',
  'visit',
  'budget',
];
const WORDS =
  `title summary code region channel currency reference address colour source reason notes language
  category serial contact`.split(/\s+/);
const TYPES = [
  'text',
  "text not null default ''",
  'int not null default 0',
  'numeric(12, 2)',
  'date',
  'jsonb',
  'bool',
];

const seenBy = (table, using) => `
  alter table ${table} enable row level security;
  create policy seen on ${table} for select using (${using});`;

const CORE = `
  create schema private;
  create type stage as enum ('draft', 'active', 'done', 'archived');
  create table orgs (id uuid primary key default gen_random_uuid(), name text not null, plan text);
  create table people (id uuid primary key, name text, email text unique);
  create table teams (id uuid primary key, org_id uuid not null references orgs on delete cascade, name text);
  create table members (org_id uuid references orgs, person_id uuid references people, role text, primary key (org_id, person_id));
  create table activity (id bigserial primary key, org_id uuid references orgs, subject uuid, verb text, at timestamptz default now());
  create function private.has_role(org uuid, roles text[] default null) returns bool
    language sql stable security definer set search_path = '' as $$
    select exists (select from public.members m
      where m.org_id = org and m.person_id = auth.uid() and (roles is null or m.role = any (roles))) $$;
  ${['teams', 'members', 'activity'].map((table) => seenBy(table, 'private.has_role(org_id)')).join('')}
  ${seenBy('orgs', 'private.has_role(id)')}
  create function private.stamp() returns trigger language plpgsql as 'begin new.updated_at := now(); return new; end';
  create function private.log() returns trigger language plpgsql as $$ begin
    if tg_op = 'UPDATE' and new.stage is not distinct from old.stage then return null; end if;
    insert into public.activity (org_id, subject, verb)
      values (coalesce(new.org_id, old.org_id), coalesce(new.id, old.id), tg_table_name || ' ' || lower(tg_op));
    return null; end $$;`;

/** Some columns that differ from table to table, as a real schema's do. */
function details(seed) {
  const columns = Array.from({ length: 3 + (seed % 5) }, (_, at) => {
    const name = `${WORDS[(seed * 7 + at * 3) % WORDS.length]}${at % 3 === 2 ? `_${THINGS[(seed + at) % THINGS.length]}` : ''}`;
    return `${name} ${TYPES[(seed * 3 + at * 5) % TYPES.length]}`;
  });
  return `id uuid primary key default gen_random_uuid(), ${columns},
    created_at timestamptz not null default now(), updated_at timestamptz not null default now()`;
}

const policy = (table, using) => `
  ${seenBy(table, using)}
  create policy changed on ${table} for update using (${using});
  create trigger stamp before update on ${table} for each row execute function private.stamp();`;

/** Five tables: four with a policy that reads other rows, and two with a trigger that writes. */
function feature(at) {
  const name = `${AREAS[at % AREAS.length]}_${THINGS[(at + Math.floor(at / AREAS.length)) % THINGS.length]}`;
  const [main, lines, comments, files, kinds] = ['s', '_lines', '_comments', '_files', '_kinds'].map(
    (end) => name + end,
  );
  const parent = `${name}_id`;
  return `
    create table ${kinds} (${details(at)});
    create table ${main} (${details(at + 1)}, org_id uuid not null references orgs on delete cascade,
      owner_id uuid references people on delete set null, kind_id uuid references ${kinds},
      stage stage not null default 'draft', total numeric not null default 0);
    create table ${lines} (${details(at + 2)}, ${parent} uuid not null references ${main} on delete cascade, amount numeric);
    create table ${comments} (${details(at + 3)}, ${parent} uuid not null references ${main} on delete cascade,
      author_id uuid references people);
    create table ${files} (${details(at + 4)}, comment_id uuid references ${comments} on delete cascade);
    ${policy(main, 'private.has_role(org_id) or owner_id = (select auth.uid())')}
    ${policy(lines, `exists (select from ${main} p where p.id = ${parent})`)}
    ${policy(comments, `${parent} in (select id from ${main} where stage <> 'draft')`)}
    ${policy(files, `exists (select from ${comments} c where c.id = comment_id)`)}

    create trigger log after insert or update or delete on ${main} for each row execute function private.log();
    create function private.sum_${lines}() returns trigger language plpgsql as $$ begin
      update ${main} p set total = (select coalesce(sum(amount), 0) from ${lines} where ${parent} = p.id)
        where id in (new.${parent}, old.${parent});
      return null; end $$;
    create trigger total after insert or delete or update of amount, ${parent} on ${lines}
      for each row execute function private.sum_${lines}();

    create view ${name}_summaries with (security_invoker) as
      select p.id, p.org_id, p.owner_id, p.stage, p.total, o.name as owner,
        (select count(*) from ${comments} c where c.${parent} = p.id) as comments
      from ${main} p left join people o on o.id = p.owner_id where p.stage <> 'archived';
    create function ${name}_totals(org uuid) returns table (stage stage, total numeric) language sql stable as
      'select stage, sum(total) from ${main} where org_id = org group by stage';
    create function close_${name}(target uuid) returns void language plpgsql as $$ begin
      update ${main} set stage = 'done' where id = target;
      if not found then raise exception 'no such row'; end if;
      insert into ${comments} (${parent}, author_id) values (target, auth.uid()); end $$;`;
}

/** SQL for that many tables, which must be a multiple of 5 and at most 505, with a view and two functions for each 5. */
export const largeSchema = (tables) =>
  CORE + Array.from({ length: tables / 5 - 1 }, (_, at) => feature(at)).join('');
