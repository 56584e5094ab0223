create type ticket_status as enum ('open', 'waiting', 'solved');
create type ticket_priority as enum ('low', 'normal', 'high', 'urgent');

create table customers (
  id integer generated always as identity primary key,
  name text not null,
  plan text not null
);

create table tickets (
  id integer generated always as identity (start with 1001) primary key,
  subject text not null,
  description text not null default '',
  status ticket_status not null default 'open',
  priority ticket_priority not null default 'normal',
  customer_id integer not null references customers,
  owner_id uuid not null default auth.uid() references auth.users,
  created_at timestamptz not null default now(),
  constraint tickets_have_a_subject check (btrim(subject) <> ''),
  -- The app doesn't check this rule, so breaking it shows an optimistic edit being rolled back.
  constraint urgent_tickets_never_wait check (not (priority = 'urgent' and status = 'waiting'))
);
create index on tickets (owner_id, status, created_at);

create table comments (
  id integer generated always as identity primary key,
  ticket_id integer not null references tickets on delete cascade,
  body text not null check (btrim(body) <> ''),
  from_customer boolean not null default false,
  created_at timestamptz not null default now()
);
create index on comments (ticket_id);

-- Each agent sees their own tickets, with those tickets' comments and files.
alter table customers enable row level security;
alter table tickets enable row level security;
alter table comments enable row level security;

create policy "Agents read customers" on customers for select to authenticated using (true);
create policy "Agents work on their tickets" on tickets to authenticated using (owner_id = (select auth.uid()));
create policy "Agents comment on their tickets" on comments to authenticated
  using (exists (select from tickets where tickets.id = ticket_id));

-- A ticket's files are in the folder named after its id.
insert into storage.buckets (id, name, public, file_size_limit) values ('attachments', 'attachments', false, 5000000);
create policy "Agents attach files to their tickets" on storage.objects to authenticated
  using (bucket_id = 'attachments' and split_part(name, '/', 1) in (select id::text from public.tickets));

-- With a full replica identity, an event tells the row's old values, so counts follow with no read.
alter table tickets replica identity full;
alter table comments replica identity full;
alter publication supabase_realtime add table customers, tickets, comments;

comment on schema public is '@graphql({"inflect_names": true})';
comment on table tickets is '@graphql({"totalCount": {"enabled": true}})';
