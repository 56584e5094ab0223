// The migration that has a table send its changes by Broadcast, in the format of changes/wire.ts.

import { FORMAT, MAX_ROWS } from '../changes/wire';
import { digest } from '../query/key';
import { BROADCAST_EVENT, topicOfTable } from '../realtime/topics';

export interface BroadcastTable {
  readonly schema: string;
  readonly name: string;
  readonly keys: readonly string[];
  readonly topicBy?: string;
}

/** Postgres cuts a name off at 63 bytes. */
const MAX_NAME_LENGTH = 30;

const identifier = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** The `E` form means the same whatever `standard_conforming_strings` is. */
function literal(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** Quotes a body with a tag that it doesn't hold. */
function dollarQuoted(body: string): string {
  let tag = '$body$';
  while (body.includes(tag)) tag = `$${tag.slice(1, -1)}_$`;
  return `${tag}${body}${tag}`;
}

/** Each line is a comment, even if a name has line breaks. */
const commentedOut = (text: string) => text.replace(/^/gm, '-- ');

const relationOf = ({ schema, name }: BroadcastTable) => `${identifier(schema)}.${identifier(name)}`;
const topicOf = ({ schema, name }: BroadcastTable) => topicOfTable(`${schema}.${name}`);

/** The schema `supafresh` is not served by the API. */
function functionOf(table: BroadcastTable): string {
  const readable = table.name.replace(/\W/g, '_').slice(0, MAX_NAME_LENGTH);
  return `"supafresh".${identifier(`broadcast_${readable}_${digest(relationOf(table))}`)}`;
}

const TRIGGERS = [
  { event: 'insert', clause: 'after insert', rows: 'referencing new table as new_rows' },
  {
    event: 'update',
    clause: 'after update',
    rows: 'referencing old table as old_rows new table as new_rows',
  },
  { event: 'delete', clause: 'after delete', rows: 'referencing old table as old_rows' },
  // Afterwards, there would be no rows left to tell the topics by.
  { event: 'truncate', clause: 'before truncate', rows: '' },
] as const;

const triggerName = (event: string) => identifier(`supafresh_broadcast_${event}`);

function functionBody(table: BroadcastTable): string {
  const { schema, name, keys, topicBy } = table;
  const id = literal(`${schema}.${name}`);
  const topic = topicBy
    ? `${literal(`${topicOf(table)}:`)} || coalesce(r.${identifier(topicBy)}::text, '')`
    : `${literal(topicOf(table))}::text`;
  const key = `jsonb_build_object(${keys.map((column) => `${literal(column)}, r.${identifier(column)}`).join(', ')})`;
  const send = (changes: string) =>
    `realtime.send(jsonb_build_object('format', ${FORMAT}, 'changes', ${changes}), ${literal(BROADCAST_EVENT)}, topic, true)`;
  const isLarge = (rows: string) => `exists (select from ${rows} offset ${MAX_ROWS})`;
  const sendTableOnly = (
    ...sources: string[]
  ) => `perform ${send(`jsonb_build_array(jsonb_build_object('table', ${id}))`)}
      from (${sources.map((rows) => `select distinct ${topic} as topic from ${rows} r`).join(' union ')}) topics;`;
  const sendKeys = (
    op: string,
    rows: string,
  ) => `perform ${send(`jsonb_agg(jsonb_build_object('table', ${id}, 'op', '${op}', 'key', key))`)}
      from (select ${topic} as topic, ${key} as key from ${rows} r) changed group by topic;`;
  const side = (rows: string) =>
    `(select ${topic} as topic, ${key} as key, to_json(r.*) as fields, row(r.*)::text as whole from ${rows} r)`;

  return `
begin
  if tg_op = 'TRUNCATE' then
    ${sendTableOnly(relationOf(table))}
  elsif tg_op = 'INSERT' then
    if ${isLarge('new_rows')} then
      ${sendTableOnly('new_rows')}
    else
      ${sendKeys('insert', 'new_rows')}
    end if;
  elsif tg_op = 'DELETE' then
    if ${isLarge('old_rows')} then
      ${sendTableOnly('old_rows')}
    else
      ${sendKeys('delete', 'old_rows')}
    end if;
  elsif ${isLarge('new_rows')} then
    ${sendTableOnly('old_rows', 'new_rows')}
  else
    -- A row that changed its key or its topic has no partner in the join, so both sides are told, with no operation.
    -- An update that changed nothing names the key, so that the writer can always match its write with a message.
    -- to_json() makes SQL null and JSON null alike, so the columns of a row that has a JSON null are not told.
    perform ${send('jsonb_agg(change)')}
      from (
        select topic, case
          when was.fields is null or now.fields is null then jsonb_build_object('table', ${id}, 'key', key)
          else jsonb_build_object('table', ${id}, 'op', 'update', 'key', key, 'columns', case
            when was.whole = now.whole then jsonb_build_array(${literal(keys[0] ?? '')})
            when was.whole || now.whole !~ '[(,](null|"[[:space:]]*null[[:space:]]*")[,)]' then (
              select jsonb_agg(name)
              from json_each(was.fields) as old_field (name, content)
              join json_each(now.fields) as new_field (name, content) using (name)
              where old_field.content::text <> new_field.content::text)
          end)
        end as change
        from ${side('old_rows')} was
        full join ${side('new_rows')} now using (topic, key)
      ) changed group by topic;
  end if;
  return null;
exception when others then
  raise warning 'supafresh could not broadcast a change in full: %', sqlerrm;
  begin
    if tg_op in ('INSERT', 'UPDATE') then
      ${sendTableOnly('new_rows')}
    end if;
    if tg_op in ('DELETE', 'UPDATE') then
      ${sendTableOnly('old_rows')}
    end if;
  exception when others then
    null;
  end;
  return null;
end
`;
}

function policyExample(table: BroadcastTable): string {
  const test = table.topicBy
    ? `realtime.topic() in (
    select ${literal(`${topicOf(table)}:`)} || m."tenant_id" from "public"."members" m where m."user_id" = (select auth.uid())
  )`
    : `realtime.topic() = ${literal(topicOf(table))}`;
  return `Nobody hears a topic until a policy allows it. Whoever does learns the keys of all its changed rows, and the names
of their changed columns. Edit this one to fit, and take the dashes off:

drop policy if exists ${identifier(`Hear ${table.name}`)} on "realtime"."messages";
create policy ${identifier(`Hear ${table.name}`)} on "realtime"."messages" for select to "authenticated" using (
  "extension" = 'broadcast' and ${test}
);`;
}

export function broadcastSql(table: BroadcastTable): string {
  const relation = relationOf(table);
  const routine = functionOf(table);
  const columns = [...table.keys, ...(table.topicBy ? [table.topicBy] : [])].map(identifier).join(', ');
  const triggers = TRIGGERS.map(
    ({ event, clause, rows }) => `create or replace trigger ${triggerName(event)} ${clause} on ${relation}
  ${rows ? `${rows} ` : ''}for each statement execute function ${routine}();`,
  );
  return `-- Written by \`supafresh sql broadcast\`. It is safe to run twice.

-- The trigger function swallows its errors, so a misspelt column is caught here.
do ${dollarQuoted(` begin perform ${columns} from ${relation} limit 0; end `)};

create schema if not exists "supafresh";

-- It runs with its owner's rights, since no user may insert into realtime.messages. It gives up on a lock, which
-- would otherwise hold the user's write until it timed out.
create or replace function ${routine}() returns trigger
language plpgsql security definer set search_path = '' set lock_timeout = '200ms' as ${dollarQuoted(functionBody(table))};

revoke all on function ${routine}() from public, "anon", "authenticated", "service_role";

${triggers.join('\n')}

${commentedOut(policyExample(table))}`;
}

/** Takes the migration back. The app's own policy on `realtime.messages` is left. */
export function undoBroadcastSql(table: BroadcastTable): string {
  const triggers = TRIGGERS.map(
    ({ event }) => `drop trigger if exists ${triggerName(event)} on ${relationOf(table)};`,
  );
  return `-- Written by \`supafresh sql broadcast --undo\`. It is safe to run twice.

${triggers.join('\n')}
drop function if exists ${functionOf(table)}();`;
}
