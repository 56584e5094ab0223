import { createApp, hosts } from '../support/app';
import { processLock } from '@supabase/supabase-js';
import { createElement as h, useState } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { describeError } from 'supafresh';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { useStack } from '../support/stack';

const stack = useStack({ services: ['auth'] });
const WAIT = { timeout: 20_000 };
let ann, bob;
beforeAll(async () => {
  [ann, bob] = [await stack.createUser(), await stack.createUser()];
});

const isCheck = ({ method, path }) => method === 'GET' && path.endsWith('/user');
const checks = (app) => app.net.log.filter(isCheck).length;
const nameOf = (user) => (user.id === ann.id ? 'ann' : user.id === bob.id ? 'bob' : user.id);
const forged = ({ access_token }) => ({ access_token: access_token.replace(/[^.]+$/, 'A'.repeat(43)) });
const append = (list, item) => void (list.at(-1) !== item && list.push(item));

/** auth-js logs each failure of the network. */
function quiet() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
}

describe.each(hosts)('$name', (host) => {
  const { RequireAuth, SupafreshProvider, useUser } = host.hooks;

  /** An app that finds `user`'s session in storage, after `edit` has been at it. */
  async function open(user, { edit, auth, ...options } = {}) {
    const items = new Map();
    const storage = {
      getItem: (key) => items.get(key) ?? null,
      setItem: (key, value) => void items.set(key, value),
      removeItem: (key) => void items.delete(key),
    };
    const storageKey = crypto.randomUUID();
    const store = (session) => items.set(storageKey, JSON.stringify({ ...session, ...edit?.(session) }));
    if (user) store((await stack.client().auth.signInWithPassword(user)).data.session);
    const clientOptions = { auth: { persistSession: true, storage, storageKey, ...auth } };
    const app = createApp(host, stack, { provider: true, clientOptions, ...options });
    return Object.assign(app, {
      /** Mounts `useUser`. `states` names each state that it has given. */
      user() {
        const states = [];
        const probe = app.mount(() => {
          const result = useUser();
          const { user: found, isLoading, error } = result;
          const parts = [found && nameOf(found), isLoading && 'loading', error && 'error'];
          append(states, parts.filter(Boolean).join('+') || 'nobody');
          return result;
        });
        return Object.assign(probe, { states });
      },
    });
  }

  describe('useUser', () => {
    test.each([false, true])('many components share one request (strict mode: %s)', async (strict) => {
      const app = await open(ann, { strict });
      const probes = [app.user(), app.user(), app.user()];
      await app.idle();
      for (const probe of probes) {
        expect(probe.states).toEqual(['loading', 'ann']);
        probe.unmount();
      }
      const late = app.user();
      await app.idle();
      expect([late.states, late.current.user.email, checks(app)]).toEqual([['ann'], ann.email, 1]);
    });

    test('it follows a sign-in, a switch and a sign-out, and asks nothing for nobody', async () => {
      const app = await open();
      const { states } = app.user();
      const { auth } = app.db;
      await app.idle();
      for (const step of [ann, bob, null]) {
        await (step ? auth.signInWithPassword(step) : auth.signOut({ scope: 'local' }));
        await app.idle();
      }
      expect(states).toEqual(['loading', 'nobody', 'loading', 'ann', 'loading', 'bob', 'nobody']);
      expect(checks(app)).toBe(2);
    });

    test('a refresh, an edit and a repeated sign-in keep the user, and bring what changed', async () => {
      const user = await stack.createUser();
      const app = await open(user);
      const probe = app.user();
      await app.idle();
      await stack.sql(`update auth.users set raw_app_meta_data = '{"admin":true}' where id = $1`, [user.id]);
      await app.db.auth.refreshSession();
      await app.idle();
      expect(probe.current.user.app_metadata.admin).toBe(true);
      await app.db.auth.updateUser({ data: { theme: 'dark' } });
      await app.idle();
      expect([probe.current.user.user_metadata.theme, checks(app)]).toEqual(['dark', 1]);
      await app.db.auth.signInWithPassword(user);
      await app.idle();
      expect(probe.states).toEqual(['loading', user.id]);
    });

    test('a change made while nothing was mounted is not missed', async () => {
      const app = await open(ann);
      const first = app.user();
      await app.idle();
      first.unmount();
      await app.db.auth.signInWithPassword(bob);
      await app.idle();
      expect(checks(app)).toBe(1);
      const second = app.user();
      await app.idle();
      expect(second.states).toEqual(['loading', 'bob']);
    });

    test.each([
      ['a sign-out', (auth) => auth.signOut({ scope: 'local' }), 'nobody'],
      ['a switch', (auth) => auth.signInWithPassword(bob), 'bob'],
    ])('an answer that comes after %s is ignored', async (_, change, last) => {
      const app = await open(ann);
      const held = app.net.hold(isCheck);
      const { states } = app.user();
      await held.reached;
      await change(app.db.auth);
      await app.idle();
      held.release();
      await app.idle();
      expect(states).toEqual(['loading', last]);
    });

    test('a stored session with a forged token gives no user', async () => {
      const app = await open(ann, { edit: forged });
      const { states } = app.user();
      await app.idle();
      expect(states).toEqual(['loading', 'nobody']);
    });

    test("a stored user who was edited is replaced by the server's", async () => {
      const edit = ({ user }) => ({ user: { ...user, id: bob.id, app_metadata: { admin: true } } });
      const app = await open(ann, { edit });
      const probe = app.user();
      await app.idle();
      expect([probe.states, probe.current.user.app_metadata.admin]).toEqual([['loading', 'ann'], undefined]);
    });

    test('a session that is always due for a refresh causes no loop', async () => {
      const app = await open(ann, { edit: () => ({ expires_at: 1 }) });
      app.net.intercept(async (send, { path }) => {
        const response = await send();
        if (!path.endsWith('/token')) return response;
        return Response.json({ ...(await response.json()), expires_in: 30, expires_at: undefined });
      });
      const { states } = app.user();
      await app.idle();
      expect(states).toEqual(['loading', 'ann']);
      expect(checks(app)).toBeLessThanOrEqual(2);
    });

    test('a network failure is an error, not a sign-out, and it is tried again', async () => {
      quiet();
      const app = await open(ann);
      app.net.lose(isCheck);
      const errors = [];
      app.mount(() => errors.push(useUser().error));
      const probe = app.user();
      await expect.poll(() => probe.states, WAIT).toEqual(['loading', 'error', 'ann']);
      expect(describeError(errors.find(Boolean)).kind).toBe('network');

      app.net.lose(isCheck);
      await probe.current.refetch();
      await expect.poll(() => probe.states.slice(3), WAIT).toEqual(['ann+error', 'ann']);
    });

    test('an expired session that cannot be refreshed offline is an error, not a sign-out', async () => {
      quiet();
      const app = await open(ann, { edit: () => ({ expires_at: 1 }) });
      // auth-js keeps trying a refresh for half a minute, and then rests for a while.
      const { now } = Date;
      let skipped = 0;
      const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + skipped);
      onTestFinished(() => clock.mockRestore());
      app.net.intercept(async () => {
        skipped += 31_000;
        throw new TypeError('fetch failed');
      });
      const probe = app.user();
      await expect.poll(() => probe.states, WAIT).toEqual(['loading', 'error']);

      skipped += 300_000;
      app.net.intercept((send) => send());
      await probe.current.refetch();
      await expect.poll(() => probe.states.at(-1), WAIT).toBe('ann');
      expect(probe.states).not.toContain('nobody');
    });

    test('a wrong API key is an error, not a sign-out', async () => {
      const app = await open(ann);
      // A stand-in for the hosted gateway's refusal.
      app.net.once(isCheck, async () => Response.json({ message: 'Invalid API key' }, { status: 401 }));
      const probe = app.user();
      await app.idle();
      expect([probe.states, probe.current.error.status]).toEqual([['loading', 'error'], 401]);
    });

    test('a client that locks its session is not deadlocked', async () => {
      const app = await open(ann, { auth: { lock: processLock } });
      const { states } = app.user();
      await expect.poll(() => states, WAIT).toContain('ann');
      const { session } = (await stack.client().auth.signInWithPassword(bob)).data;
      // These hold the lock while they tell the listeners.
      await app.db.auth.setSession(session);
      await app.db.auth.refreshSession();
      await expect.poll(() => states, WAIT).toContain('bob');
      await app.db.auth.signOut({ scope: 'local' });
      await expect.poll(() => states.at(-1), WAIT).toBe('nobody');
    });

    test('with no client, or one with no Auth, the error says so', async () => {
      expect(() => renderToString(h(RequireAuth))).toThrow('<SupafreshProvider client={db}>');
      const app = await open(null, { clientOptions: { accessToken: async () => stack.anonKey } });
      const probe = app.user();
      await app.idle();
      expect(probe.current.error).toMatchObject({
        code: 'SUPAFRESH_INPUT',
        message: expect.stringContaining('accessToken'),
      });
    });
  });

  describe('RequireAuth', () => {
    /** Renders a guard, and gives the list of what it has shown. */
    function guard({ db }, props) {
      const shown = [];
      const Show = ({ name }) => append(shown, name);
      function Private() {
        const { user } = useUser();
        const [mountedFor] = useState(user);
        return append(shown, `${nameOf(mountedFor)} sees ${nameOf(user)}`);
      }
      const slots = { loading: h(Show, { name: 'loading' }), fallback: h(Show, { name: 'fallback' }) };
      const tree = h(
        host.wrap().Wrapper,
        null,
        h(SupafreshProvider, { client: db }, h(RequireAuth, { ...slots, ...props }, h(Private))),
      );
      const root = createRoot(document.createElement('div'));
      flushSync(() => root.render(tree));
      onTestFinished(() => root.unmount());
      return Object.assign(shown, { tree });
    }

    test('the children show only for a confirmed user, and start anew for each', async () => {
      const app = await open(ann);
      const held = app.net.hold(isCheck);
      const shown = guard(app);
      await held.reached;
      await app.idle();
      expect([...shown]).toEqual(['loading']);
      held.release();
      await app.idle();
      await app.db.auth.refreshSession();
      await app.db.auth.signInWithPassword(bob);
      await app.idle();
      await app.db.auth.signOut({ scope: 'local' });
      await app.idle();
      expect([...shown]).toEqual(['loading', 'ann sees ann', 'loading', 'bob sees bob', 'fallback']);
    });

    test.each([
      ['no session', () => open()],
      ['a forged session', () => open(ann, { edit: forged })],
    ])('with %s they never show', async (_, start) => {
      const app = await start();
      const shown = guard(app);
      await app.idle();
      expect([...shown]).toEqual(['loading', 'fallback']);
    });

    test('a failed check shows `error` if there is one, and never the fallback', async () => {
      const app = await open(ann);
      app.net.once(isCheck, async () => Response.json({ message: 'Invalid API key' }, { status: 401 }));
      const error = vi.fn(() => null);
      const [plain, withError] = [guard(app), guard(app, { error })];
      await app.idle();
      const [failure, retry] = error.mock.lastCall;
      expect([failure.status, ...plain]).toEqual([401, 'loading']);
      await retry();
      await app.idle();
      expect([...plain, ...withError]).toEqual(['loading', 'ann sees ann', 'loading', 'ann sees ann']);
    });

    test('a server render shows `loading`, whatever the client knows', async () => {
      const app = await open(ann);
      const shown = guard(app, { loading: 'wait' });
      await app.idle();
      const text = renderToString(shown.tree).replaceAll('<!-- -->', '');
      expect([...shown, text]).toEqual(['ann sees ann', 'wait']);
    });
  });
});
