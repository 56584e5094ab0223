import { useDesk } from '../support/desk';
import { helpDesk } from '../support/stack';

const sql = `
  create schema billing;
  create table billing.invoices (id int primary key, total int);
  create table members (email citext primary key, nick text);
  create table notes (id int primary key, body text, owner_id int, locked boolean not null default false);
  alter table notes enable row level security;
  create policy reading on notes for select using (body is distinct from 'secret');
  create policy adding on notes for insert with check (true);
  create policy editing on notes for update using (not locked);
  create policy removing on notes for delete using (not locked);
  create function claim_note() returns trigger language plpgsql as $$ begin new.owner_id = 1; return new; end $$;
  create trigger claim before insert on notes for each row execute function claim_note();
  create function close_ticket(ticket int) returns void language sql as
    $$ update tickets set state = 'closed' where id = ticket $$;
  create function raise_priority() returns void language sql as
    $$ update tickets set priority = priority + 1 where id = 1 $$;
  create table badges (id int primary key, label text unique);
  create function number_badge() returns trigger language plpgsql as
    $$ begin if new.id < 0 then new.id = 100; end if; return new; end $$;
  create trigger number before insert on badges for each row execute function number_badge();
  create function rename_owner(old_name text, new_name text) returns void language sql as
    $$ update people set name = new_name where name = old_name $$;
  create view clock as select clock_timestamp() as time;
  alter publication supabase_realtime add table tickets, comments;
`;

const seed = `;
  truncate billing.invoices, members, notes, badges;
  insert into billing.invoices values (1, 10);
  insert into members values ('ada@example.com', 'ada');
  insert into notes values (1, 'free', 1, false), (2, 'locked', 1, true);
`;

/** The help desk, with a second schema, a table under row security, a `citext` key and functions that write. */
export function useWritersDesk(services = []) {
  const desk = useDesk({ sql, seed, schemas: ['public', 'billing'], services, aggregates: true });
  return Object.assign(desk, { reseed: () => desk.stack.sql(helpDesk.seed + seed) });
}

export const rowsOf =
  (table, select = '*', order = 'id') =>
  (db) =>
    db.from(table).select(select).order(order);

/** The tables and query strings of the reads so far. */
export const readsOf = (app) => app.net.reads().map(({ path, search }) => path.split('/').at(-1) + search);
