import type { Stack } from '../../../stack';
import { DEMO_ACCOUNTS, DEMO_PASSWORD } from '../src/auth/demo-accounts';
import { chart, CUSTOMERS, PLANS, REPLIES, TOPICS } from './sample-text';
import { serviceClient } from './service-client';

const TICKETS = 3000;
const MINUTES_APART = 23;

/** Picks by a fixed sequence, so that every start has the same tickets. */
function createPicker() {
  let state = 7;
  return <Item>(items: readonly Item[]): Item => {
    state = (state * 48271) % 2147483647;
    return items[state % items.length]!;
  };
}

function makeTickets(owners: readonly string[]) {
  const pick = createPicker();
  return Array.from({ length: TICKETS }, (_, index) => {
    const age = TICKETS - index;
    const [subject, description, variants] = pick(TOPICS);
    const variant = pick(variants.split(','));
    // Most old tickets have been solved.
    const status = age > 600 ? 'solved' : pick(['open', 'open', 'open', 'waiting', 'solved']);
    const priority = pick(['low', 'low', 'normal', 'normal', 'normal', 'normal', 'high', 'high', 'urgent']);
    return {
      subject: subject.replace('%', variant),
      description: description.replace('%', variant),
      status: priority === 'urgent' && status === 'waiting' ? 'open' : status,
      priority,
      customer_id: CUSTOMERS.indexOf(pick(CUSTOMERS)) + 1,
      owner_id: owners[index % owners.length],
      created_at: new Date(Date.now() - age * MINUTES_APART * 60_000),
    };
  });
}

async function attachFiles(stack: Stack): Promise<void> {
  const bucket = serviceClient(stack).storage.from('attachments');
  const newest = await stack.sql("select id from tickets where status = 'open' order by id desc limit 12");
  for (const { id } of newest) {
    const files = {
      'screenshot.svg': new Blob([chart(Number(id))], { type: 'image/svg+xml' }),
      'details.txt': new Blob([`Sample attachment for ticket ${id}.\n`], { type: 'text/plain' }),
    };
    for (const [name, file] of Object.entries(files)) {
      const { error } = await bucket.upload(`${id}/${name}`, file);
      if (error) throw error;
    }
  }
}

/** Creates the demo accounts, and shares the tickets out among them. */
export async function seed(stack: Stack): Promise<void> {
  const owners: string[] = [];
  for (const { email, name, admin } of DEMO_ACCOUNTS) {
    const account = { email, password: DEMO_PASSWORD, user_metadata: { name }, app_metadata: { admin } };
    owners.push((await stack.createUser(account)).id);
  }
  await stack.sql('insert into customers (name, plan) select * from unnest($1::text[], $2::text[])', [
    CUSTOMERS,
    CUSTOMERS.map((_, index) => PLANS[index % PLANS.length]),
  ]);
  await stack.sql(`
    insert into teams values (1, 'Business desk'), (2, 'Enterprise desk');
    update customers set team_id = teams.id from teams where teams.name = plan || ' desk'`);
  const columns = 'subject, description, status, priority, customer_id, owner_id, created_at';
  await stack.sql(
    `insert into tickets (${columns}) select ${columns} from json_populate_recordset(null::tickets, $1)`,
    [JSON.stringify(makeTickets(owners))],
  );
  await stack.sql(
    `insert into comments (ticket_id, body, from_customer, created_at)
     select id, body, turn % 2 = 0, created_at + turn * interval '5 minutes'
     from tickets join unnest($1::text[]) with ordinality as reply (body, turn) on turn <= (id + 3) % 5
     order by id, turn`,
    [REPLIES],
  );
  await attachFiles(stack);
  await stack.sql('analyze');
}
