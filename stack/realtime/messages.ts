// Broadcast from the database: the table that Realtime reads its messages from, and the check of a private join.

import pg from 'pg';
import type { Claims, Database } from '../database';
import { API_ROLES } from '../roles';

/** Realtime follows its own table through a publication of its own. */
export const MESSAGES_PUBLICATION = 'supabase_realtime_messages_publication';

/** As on Supabase, the table has row security and no policy, and `send` runs with its caller's rights. */
export const MESSAGES_SQL = `
  create schema realtime;
  grant usage on schema realtime to ${API_ROLES};
  create table realtime.messages (
    id uuid primary key default gen_random_uuid(),
    topic text not null,
    extension text not null,
    event text,
    payload jsonb,
    private boolean default false,
    inserted_at timestamp not null default now());
  alter table realtime.messages enable row level security;
  create publication ${MESSAGES_PUBLICATION} for table realtime.messages with (publish = 'insert');

  create function realtime.topic() returns text language sql stable as
    $$ select nullif(current_setting('realtime.topic', true), '') $$;
  create function realtime.send(payload jsonb, event text, topic text, private boolean default true)
  returns void language plpgsql as $$
    declare message_id uuid := gen_random_uuid();
    begin
      perform set_config('realtime.topic', topic, true);
      insert into realtime.messages (id, topic, extension, event, payload, private)
        values (message_id, topic, 'broadcast', event, jsonb_build_object('id', message_id) || payload, private);
    exception when others then
      raise warning 'ErrorSendingBroadcastMessage: %', sqlerrm;
    end $$;`;

/** The free plan's limit. A larger message is dropped. */
export const MAX_PAYLOAD_BYTES = 256_000;

/** Whether a select policy lets a user see a message of a topic. One is inserted to find out, and rolled back. */
export async function mayHear(db: Database, claims: Claims, topic: string): Promise<boolean> {
  const id = pg.escapeLiteral(crypto.randomUUID());
  const name = pg.escapeLiteral(topic);
  let isSeen = false;
  await db
    .asUser(claims, async (sql) => {
      const rows = await sql(
        `savepoint probe;
         reset role;
         insert into realtime.messages (id, topic, extension) values (${id}, ${name}, 'broadcast');
         set local role ${pg.escapeIdentifier(claims.role ?? 'anon')};
         set local realtime.topic = ${name};
         select from realtime.messages where id = ${id}`,
      );
      isSeen = rows.length > 0;
      await sql('rollback to savepoint probe');
    })
    // A policy that fails allows nothing.
    .catch(() => {});
  return isSeen;
}
