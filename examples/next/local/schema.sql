create table tasks (
  id int generated always as identity primary key,
  owner_id uuid not null default auth.uid() references auth.users on delete cascade,
  title text not null,
  due date not null,
  done boolean not null default false
);

alter table tasks enable row level security;
create policy "Users manage their own tasks" on tasks to authenticated
  using (owner_id = auth.uid()) with check (owner_id = auth.uid());
