-- Between them, these objects fill in every field of the schema file.

create type ticket_state as enum ('open', 'waiting', 'closed');
create collation any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
create collation natural_order (provider = icu, locale = 'en-u-kn');

create table people (id int primary key, name text not null, email text collate any_case);
create table profiles (person_id int primary key references people on delete cascade, bio text);

create table tickets (
  id serial primary key,
  title text not null,
  code text collate "C",
  state ticket_state not null default 'open',
  priority int not null default 3,
  owner_id int references people on delete set null on update cascade,
  labels text[] not null default '{}',
  meta jsonb,
  edits int not null default 0,
  title_length int generated always as (length(title)) stored
);
create function count_edit() returns trigger language plpgsql as
  $$ begin new.edits := old.edits + 1; return new; end $$;
create trigger count_edit before update on tickets for each row execute function count_edit();

create table comments (id serial primary key, ticket_id int references tickets on delete cascade, body text);
create table tags (id int primary key, name text collate natural_order);
create table ticket_tags (
  ticket_id int references tickets on delete cascade,
  tag_id int references tags on delete restrict,
  primary key (ticket_id, tag_id)
);
create table drafts (id serial primary key, body text, tag_id int default 1 references tags on delete set default);

create table notes (id int primary key, body text, owner uuid, team text);
alter table notes enable row level security;
create policy visible on notes using (
  (owner is null and team is null)
  or owner = auth.uid()
  or team = current_setting('request.headers', true)::json ->> 'x-team'
);

create table events (id int primary key, name text) partition by range (id);
create table early_events partition of events for values from (0) to (100);

create view open_tickets as select id, title from tickets where state = 'open';
create materialized view tag_names as select name from tags;
create extension file_fdw;
create server files foreign data wrapper file_fdw;
create foreign table imports (id int) server files options (filename 'imports.csv');

create function comment_count(tickets) returns bigint language sql stable as
  $$ select count(*) from comments where ticket_id = $1.id $$;
create function latest_comment(tickets) returns setof comments rows 1 language sql stable as
  $$ select * from comments where ticket_id = $1.id order by id desc limit 1 $$;
create function tickets_from(least_priority int) returns setof tickets language sql stable as
  $$ select * from tickets where priority >= least_priority $$;
create function close_ticket(ticket int) returns void language sql as
  $$ update tickets set state = 'closed' where id = ticket $$;
create function count_rows(relation regclass) returns bigint language plpgsql as
  $$ declare total bigint; begin execute format('select count(*) from %s', relation) into total; return total; end $$;

create schema billing;
create table billing.invoices (id int primary key, total numeric);
