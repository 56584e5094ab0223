create type ticket_status as enum ('open', 'waiting', 'solved');
create type ticket_priority as enum ('low', 'normal', 'high', 'urgent');

create table teams (
  id integer primary key,
  name text not null
);

create table team_members (
  team_id integer references teams on delete cascade,
  user_id uuid references auth.users on delete cascade,
  primary key (team_id, user_id)
);

create table customers (
  id integer generated always as identity primary key,
  name text not null,
  plan text not null,
  team_id integer references teams
);

create table tickets (
  id integer generated always as identity (start with 1001) primary key,
  subject text not null,
  description text not null default '',
  status ticket_status not null default 'open',
  priority ticket_priority not null default 'normal',
  customer_id integer not null references customers,
  owner_id uuid not null default auth.uid() references auth.users,
  comment_count integer not null default 0,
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

create function count_comments() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  if tg_op = 'INSERT' then
    update public.tickets set comment_count = comment_count + 1 where id = new.ticket_id;
  else
    update public.tickets set comment_count = comment_count - 1 where id = old.ticket_id;
  end if;
  return null;
end $$;
create trigger count_comments after insert or delete on comments for each row execute function count_comments();

-- It has its owner's rights, so an agent sees how busy a team is before joining it.
create view team_summaries as
  select teams.id, teams.name, (
    select count(*) from tickets join customers on customers.id = customer_id
    where customers.team_id = teams.id and status = 'open'
  ) as open_tickets
  from teams;
revoke all on team_summaries from anon, authenticated;
grant select on team_summaries to authenticated;

-- Each agent sees their own tickets and their teams', with those tickets' comments and files.
alter table teams enable row level security;
alter table team_members enable row level security;
alter table customers enable row level security;
alter table tickets enable row level security;
alter table comments enable row level security;

create policy "Agents read customers" on customers for select to authenticated using (true);
create policy "Agents choose their teams" on team_members to authenticated using (user_id = (select auth.uid()));
create policy "Agents work on their tickets" on tickets to authenticated using (
  owner_id = (select auth.uid())
  or customer_id in (select id from customers where team_id in (select team_id from team_members))
);
create policy "Agents comment on their tickets" on comments to authenticated
  using (exists (select from tickets where tickets.id = ticket_id));

-- A ticket's files are in the folder named after its id.
insert into storage.buckets (id, name, public, file_size_limit) values ('attachments', 'attachments', false, 5000000);
create policy "Agents attach files to their tickets" on storage.objects to authenticated
  using (bucket_id = 'attachments' and split_part(name, '/', 1) in (select id::text from public.tickets));

-- index.ts adds what `supafresh sql broadcast` prints for each table. The desk is one tenant, so a table has one topic.
create policy "Agents hear of changes" on realtime.messages for select to authenticated
  using (extension = 'broadcast' and realtime.topic() like 'supafresh:public.%');

comment on schema public is '@graphql({"inflect_names": true})';
comment on table tickets is '@graphql({"totalCount": {"enabled": true}})';
