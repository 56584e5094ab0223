import { hosts } from '../support/app';
import { expect, test, vi } from 'vitest';
import { until, useRealtime } from './support';

const { open } = useRealtime();

test.each(hosts)("$name: a subscription's onError hears each failure once", async (host) => {
  const app = open(host);
  const onError = vi.fn();
  const probe = app.mount((hooks) =>
    hooks.useSubscription(app.db, 'name', { table: 'tasks', filter: 'nope=eq.1' }, ['id'], { onError }),
  );
  await until(() => expect(probe.current.status).toBe('CHANNEL_ERROR'));
  const errors = onError.mock.calls.map(([error]) => error);
  expect(errors).toContain(probe.current.error);
  expect(new Set(errors).size).toBe(errors.length);
});
