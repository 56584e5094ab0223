// Under random disconnections, lost replies, reloads, killed tabs and changes of user, each accepted write ends in the
// database once or in `failed`, and every query is right once the app is idle.
//
//     SEED=7 vitest run test/property/offline               the runs from that seed on
//     SCALE=20 SEED=new vitest run test/property/offline    many more

import '../../support/app';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ADA, BO, useNotes } from '../../offline/device';
import { createWorld } from './world';

const { SCALE = '1', SEED = '1' } = process.env;
const FIRST_SEED = SEED === 'new' ? Math.floor(Math.random() * 1e9) : Number(SEED);
const SEEDS = Array.from({ length: Math.ceil(8 * Number(SCALE)) }, (_, i) => FIRST_SEED + i);
const STEPS = 50;

const desk = useNotes({
  moreSql: `
    alter table notes add tag text;
    alter table marks add tag text;
    create table log (serial int generated always as identity, tag text, row_id text, op text, author uuid);
    create function log_write() returns trigger language plpgsql as $$ begin
      insert into log (tag, row_id, op, author) values (new.tag, coalesce(new.id, old.id), tg_op, auth.uid());
      return null;
    end $$;
    create trigger log_write after insert or update or delete on notes for each row execute function log_write();
    create trigger log_write after insert or update on marks for each row execute function log_write();`,
});

/** After this, a write may be in the database though it is in `failed`. */
const MAY_BE_STORED = ['SUPAFRESH_UNKNOWN_OUTCOME'];
/** The refusals that the steps can earn: a check, a parent or row that is gone, a failed parent, or a lost version. */
const EARNED = [
  '23514',
  '23503',
  'PGRST116',
  'SUPAFRESH_DEPENDENCY',
  'SUPAFRESH_CONFLICT',
  'SUPAFRESH_UNKNOWN_OUTCOME',
];

const totals = { stored: 0, unknown: 0, refused: 0, lost: 0, reloads: 0, switches: 0 };

function check(world, failed, log) {
  const failures = new Map(failed.map(({ input, error }) => [input.tag, error]));
  expect(failures.size, 'failed writes, each once').toBe(failed.length);
  const positions = new Map();

  for (const { tag, name, input, user, tab, isAccepted, outcome } of world.writes) {
    const isDelete = name === 'deleteNote';
    const entries = log.filter((entry) =>
      isDelete ? entry.op === 'DELETE' && entry.row_id === input.id : entry.tag === tag,
    );
    const error = failures.get(tag);
    const about = `${tag}: ${name} ${JSON.stringify(input)}, ${error?.code}`;
    expect(entries.length, `stored at most once, ${about}`).toBeLessThanOrEqual(1);
    expect(
      entries.filter(({ author }) => author !== user),
      `sent as its user, ${about}`,
    ).toEqual([]);
    // A row that had left the screen has no version, and such a write is refused at its call.
    if (outcome?.code === 'SUPAFRESH_INPUT' && !error) {
      expect(outcome.message, about).toContain('has no version');
      expect(entries, about).toEqual([]);
      continue;
    }
    if (error) expect(EARNED, `${about}: ${error.message}`).toContain(error.code);
    if (error && !MAY_BE_STORED.includes(error.code) && !isDelete)
      expect(entries, `failed, so not stored, ${about}`).toEqual([]);
    if (isAccepted && !error && !isDelete) expect(entries.length, `not lost, ${about}`).toBe(1);
    if (outcome) expect(outcome.code, `its promise agrees, ${about}`).toBe(error?.code);

    if (!entries.length || isDelete) continue;
    // One tab's writes for one user are stored in the order of their calls.
    const last = positions.get(tab) ?? {};
    expect(entries[0].serial, `in order, ${about}`).toBeGreaterThan(last[user] ?? 0);
    positions.set(tab, { ...last, [user]: entries[0].serial });
  }
  expect(
    world.views.filter((users) => users.size > 1),
    'renders that mix two users',
  ).toEqual([]);
}

describe('offline()', () => {
  test.each(SEEDS)('loses no write and stores none twice, with seed %i', async (seed) => {
    await desk.stack.sql('truncate log');
    // An update that may still commit is waited for. The clock is moved on in place of that wait.
    const { now } = Date;
    // It starts behind, since PostgREST refuses a token from the future.
    let ahead = -1_800_000;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + ahead);
    onTestFinished(() => clock.mockRestore());
    const world = createWorld(desk, seed);
    const hurry = () => (ahead = Math.min(ahead + 2000, 0));
    try {
      await world.play(STEPS, hurry);
      for (const user of [ADA, BO]) await world.sendSomeAs(user, hurry);
      await world.settleAs(ADA, hurry);
      await world.loseKeylessInsert(hurry);
      const failed = [];
      for (const user of [ADA, BO]) failed.push(...(await world.settleAs(user, hurry)));
      const log = await desk.stack.sql('select * from log order by serial');
      check(world, failed, log);

      const deleted = world.writes.filter(
        ({ name, isAccepted, tag }) =>
          name === 'deleteNote' && isAccepted && !failed.some(({ input }) => input.tag === tag),
      );
      expect(
        await desk.stack.sql('select id from notes where id::text = any($1)', [
          deleted.map(({ input }) => String(input.id)),
        ]),
      ).toEqual([]);
      const unknown = failed.filter(({ error }) => MAY_BE_STORED.includes(error.code)).length;
      totals.stored += log.length;
      totals.unknown += unknown;
      totals.refused += failed.length - unknown;
      totals.lost += world.faults.lost;
      totals.reloads += world.steps.filter((step) => /^(reload|kill)/.test(step)).length;
      totals.switches += world.steps.filter((step) => step.startsWith('sign in')).length;
    } catch (error) {
      error.message = `${world.name}\n${error.message}\n\nSteps:\n${world.steps.join('\n')}`;
      throw error;
    }
  });

  test('the runs met every kind of trouble, and most writes were stored', () => {
    for (const [name, total] of Object.entries(totals)) expect(total, name).toBeGreaterThan(0);
    expect(totals.stored).toBeGreaterThan(totals.unknown + totals.refused);
  });
});
