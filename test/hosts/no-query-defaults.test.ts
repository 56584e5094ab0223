import { expect, test } from 'vitest';
import { hosts } from '../support/app';
import { byId, useDesk } from '../support/desk';

const desk = useDesk();
const [tanstack] = hosts;

test("a hook with no query is kept from the client's `initialData` for our keys", async () => {
  const app = desk.open(tanstack);
  const reply = await byId(desk.stack.client());
  app.cache.setQueryDefaults(['postgrest'], { initialData: reply });
  const probe = app.query(() => null);
  await app.idle();
  expect(probe.current.data).toBeUndefined();
});
