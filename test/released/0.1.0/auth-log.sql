-- The supafresh auth error log, format 1. Safe to run again. Needs Postgres 15 or later.
-- Its rows come from clients, and anyone can forge one: never lock an account on their word alone.

create table if not exists public.auth_error_log (
  id bigint generated always as identity primary key,
  created_at timestamptz not null default now(),
  -- sign_in, sign_up, sign_out or token_refresh. Not an enum, so that a new type needs no migration.
  type text not null check (type ~ '^[a-z_]{1,40}$'),
  message text not null check (length(message) <= 500),
  code text check (length(code) <= 100),
  status smallint,
  -- As typed, in lower case. It may be nobody's, so it has no foreign key.
  email text check (length(email) <= 254),
  page text check (length(page) <= 500),
  user_agent text check (length(user_agent) <= 500)
);

do $$ begin
  perform id, created_at, type, message, code, status, email, page, user_agent from public.auth_error_log limit 0;
exception when undefined_column then
  raise 'public.auth_error_log exists and is not the supafresh auth log. Rename it, then run this again.';
end $$;

comment on table public.auth_error_log is
  'Auth failures as clients report them (supafresh, format 1). Unverified: anyone can forge a row.';

create index if not exists auth_error_log_created_at_idx on public.auth_error_log (created_at);
create index if not exists auth_error_log_email_idx on public.auth_error_log (email, created_at);

alter table public.auth_error_log enable row level security;

-- Users can edit their user_metadata, but not their app_metadata. To let others read, add a policy of your own.
drop policy if exists "Admins read the auth error log" on public.auth_error_log;
create policy "Admins read the auth error log" on public.auth_error_log for select to authenticated
  using ((select auth.jwt()) -> 'app_metadata' ->> 'admin' = 'true');

-- Without security_invoker, a view would skip the table's row security.
create or replace view public.auth_common_errors with (security_invoker = true) as
  select type, code, message, count(*) as occurrences, count(distinct email) as emails,
    min(created_at) as first_seen, max(created_at) as last_seen
  from public.auth_error_log
  group by type, code, message
  order by occurrences desc, last_seen desc;

create or replace view public.auth_repeated_sign_in_failures with (security_invoker = true) as
  select email, count(*) as failures, min(created_at) as first_seen, max(created_at) as last_seen
  from public.auth_error_log
  where type = 'sign_in' and email is not null and created_at > now() - interval '1 hour'
  group by email
  having count(*) >= 5
  order by failures desc, last_seen desc;

-- Stores a report and returns true, unless the last minute already has max_per_minute of them.
create or replace function public.record_auth_error(report jsonb, max_per_minute integer)
returns boolean language plpgsql set search_path = '' as $$
begin
  -- One writer at a time, so that handlers that run side by side share the limit.
  perform pg_advisory_xact_lock(hashtext('public.auth_error_log'));
  if (select count(*) from public.auth_error_log where created_at > now() - interval '1 minute') >= max_per_minute then
    return false;
  end if;
  insert into public.auth_error_log (type, message, code, status, email, page, user_agent)
  values (report ->> 'type', report ->> 'message', report ->> 'code', (report ->> 'status')::smallint,
    report ->> 'email', report ->> 'page', report ->> 'user_agent');
  return true;
end $$;

-- Deletes old reports and returns their number. To run it every night, with pg_cron:
--   select cron.schedule('clean-auth-error-log', '0 3 * * *', 'select public.clean_auth_error_log()');
create or replace function public.clean_auth_error_log(keep interval default '90 days')
returns bigint language sql set search_path = '' as $$
  with deleted as (delete from public.auth_error_log where created_at < now() - keep returning 1)
  select count(*) from deleted
$$;

-- Supabase may grant everything on a new object to every API role.
revoke all on public.auth_error_log, public.auth_common_errors, public.auth_repeated_sign_in_failures
  from public, anon, authenticated;
revoke all on sequence public.auth_error_log_id_seq from public, anon, authenticated;
revoke all on function public.record_auth_error(jsonb, integer), public.clean_auth_error_log(interval)
  from public, anon, authenticated;

grant select on public.auth_error_log, public.auth_common_errors, public.auth_repeated_sign_in_failures
  to authenticated, service_role;
grant insert, delete on public.auth_error_log to service_role;
grant execute on function public.record_auth_error(jsonb, integer), public.clean_auth_error_log(interval)
  to service_role;

notify pgrst, 'reload schema';
