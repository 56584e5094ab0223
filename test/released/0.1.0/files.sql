insert into storage.buckets (id, name, public) values ('closed', 'closed', false), ('open', 'open', true)
  on conflict do nothing;
drop policy if exists anyone on storage.objects;
create policy anyone on storage.objects using (true) with check (true);

truncate storage.objects cascade;
insert into storage.objects (id, bucket_id, name, created_at, updated_at, last_accessed_at)
select md5(bucket || name)::uuid, bucket, name, at, at, at
from unnest(array['closed', 'open']) bucket, unnest(array['docs/a.txt', 'docs/old/b.txt']) name,
  cast('2020-01-01Z' as timestamptz) at;
