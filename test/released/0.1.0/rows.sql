truncate people, profiles, tickets, comments, tags, ticket_tags, drafts, notes, events, billing.invoices
  restart identity;

insert into people values (1, 'Ada', 'ada@example.com'), (2, 'Bo', 'bo@example.com');
insert into profiles values (1, 'Counts things');
insert into tickets (title, code, state, priority, owner_id, meta) values
  ('apple', 'a', 'open', 1, 1, '{"area": "api"}'),
  ('Banana', 'B', 'waiting', 2, 2, '{"area": "Billing"}'),
  ('cherry', 'c', 'closed', 3, 1, '{"area": "cli"}'),
  ('Date', 'D', 'open', 4, null, '{"area": "Docs"}'),
  ('elder', 'e', 'open', 5, 2, '{"area": "email"}'),
  ('Fig', 'F', 'waiting', 6, 1, '{"area": "Files"}'),
  ('grape', 'g', 'open', 7, 2, '{"area": "graphs"}');
insert into comments (ticket_id, body) values (1, 'first'), (1, 'second'), (2, 'third');
insert into tags values (1, 'bug'), (2, 'idea');
insert into ticket_tags values (1, 1), (2, 2);
insert into drafts (body) values ('saved');
insert into notes values
  (1, 'for all', null, null),
  (2, 'of Ada', '00000000-0000-4000-8000-00000000000a', null),
  (3, 'of the red team', null, 'red');
insert into events values (1, 'launch');
insert into billing.invoices values (1, 9.5);
