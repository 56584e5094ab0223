// One run: two users share a device with up to three tabs, on a network that drops requests and loses replies.
// The seed fixes the steps. How they interleave with requests and storage is up to the event loop.

import { hosts, tick } from '../../support/app';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { ADA, BO, createDevice, marks, notes, until } from '../../offline/device';
import { random } from '../random';
import { expect } from 'vitest';

const QUERIES = [
  notes,
  marks,
  (db) =>
    db
      .from('notes')
      .select('id,title,marks(id,label)')
      .order('serial')
      .order('id', { referencedTable: 'marks' }),
  (db) => db.from('notes').select('title').order('serial', { ascending: false }).limit(2),
  (db) => db.from('marks').select('*', { count: 'exact', head: true }),
];

const FAULTY_SENDS = 10;

export function createWorld(desk, seed) {
  const r = random(seed);
  const luck = random(seed + 1);
  const host = hosts[seed % 2];
  const withSchema = r.chance(0.7);
  const hasSyncTabs = r.chance(0.3);
  const world = {
    user: ADA,
    isCalm: false,
    losesNextReply: false,
    sent: 0,
    writes: [],
    steps: [],
    faults: { lost: 0, dropped: 0, busy: 0 },
    views: [],
  };

  async function intercept(send, { method }) {
    const isWrite = !['GET', 'HEAD'].includes(method);
    if (isWrite) world.sent++;
    if (isWrite && world.losesNextReply) {
      world.losesNextReply = false;
      await send();
      throw new TypeError('fetch failed');
    }
    const fault =
      !world.isCalm && luck.chance(isWrite ? 0.25 : 0.03) && luck.pick(['lost', 'lost', 'dropped', 'busy']);
    if (fault && isWrite) world.faults[fault]++;
    if (fault === 'busy') return new Response('', { status: 429 });
    if (fault === 'dropped') throw new TypeError('fetch failed');
    const response = await send();
    if (!fault) return response;
    if (luck.chance(0.5)) throw new TypeError('fetch failed');
    return new Response('<html>', { status: 502 });
  }

  const device = createDevice(desk, host, {
    withSchema,
    intercept,
    delay: () => (luck.chance(0.2) ? tick() : undefined),
    beside: hasSyncTabs ? [syncTabs(), followWrites()] : [],
  });

  function openTab() {
    const tab = device.open({ strict: r.chance(0.2) });
    const probes = QUERIES.map((build) => tab.watch(build));
    // Whatever any render shows must be one user's alone.
    tab.mount((hooks) => {
      const shown = [hooks.useQuery(notes(tab.db)).data, hooks.useQuery(marks(tab.db)).data];
      const { pending, failed } = hooks.useOutbox();
      world.views.push(
        new Set(
          JSON.stringify([shown, pending, failed.map(({ input }) => input)]).match(/\b(ada|bo)(?=-\d)/g),
        ),
      );
    });
    Object.assign(tab, {
      notes: () => probes[0].current.data ?? [],
      marks: () => probes[1].current.data ?? [],
      insertNote: tab.writer('Insert', 'notes'),
      upsertNote: tab.writer('Upsert', 'notes'),
      updateNote: tab.writer('Update', 'notes', { version: 'revision' }),
      deleteNote: tab.writer('Delete', 'notes'),
      insertMark: tab.writer('Insert', 'marks'),
      updateMark: tab.writer('Update', 'marks'),
      accepted: [],
    });
  }

  /** Each write carries a tag of its own, which the database's log then shows. */
  const nextTag = () => `${world.user === ADA ? 'ada' : 'bo'}-${world.writes.length}`;

  function randomWrite(tab) {
    const tag = nextTag();
    const isRefused = r.chance(0.08);
    const [note, mark] = [r.pick(tab.notes()), r.pick(tab.marks())];
    const title = isRefused ? 'refused' : tag;
    const isDeletable =
      note && !world.writes.some(({ input, name }) => name === 'deleteNote' && input.id === note.id);
    const [name, input] = r.pick(
      [
        ['insertNote', { title, tag }],
        [
          'insertNote',
          { id: `20000000-0000-4000-8000-${String(world.writes.length).padStart(12, '0')}`, title, tag },
        ],
        ['upsertNote', { title, tag }],
        [
          'insertMark',
          { label: title, tag, note_id: note?.id, parent_id: r.chance(0.5) ? mark?.id : undefined },
        ],
        note && ['updateNote', { id: note.id, title, tag }],
        note && ['updateNote', { id: note.id, title, tag, revision: note.revision }],
        mark && ['updateMark', { id: mark.id, label: title, tag }],
        isDeletable && r.chance(0.5) && ['deleteNote', { id: note.id, tag }],
      ].filter(Boolean),
    );
    return write(tab, name, input);
  }

  function write(tab, name, input) {
    const made = { tag: input.tag, name, input, user: world.user, tab, isAccepted: false };
    world.writes.push(made);
    tab[name](input).then(
      () => (made.outcome = 'resolved'),
      (error) => (made.outcome = device.tabs.has(tab) ? error : undefined),
    );
    return `${name} ${JSON.stringify(input)}`;
  }

  /** A write is accepted once the app has seen it in the outbox, or seen it end. A crash before that may take it. */
  function noteAccepted(tab) {
    const { pending, failed } = tab.outbox.current;
    const listed = new Set([...pending, ...failed].map(({ input }) => input.tag));
    for (const made of world.writes) made.isAccepted ||= listed.has(made.tag) || made.outcome === 'resolved';
  }

  const unsettled = (user) =>
    world.writes.filter((made) => made.user === user && device.tabs.has(made.tab) && !made.outcome);

  function kill(tab) {
    noteAccepted(tab);
    return tab.kill();
  }

  async function signIn(user) {
    await device.signIn(user);
    world.user = user;
    await tick();
  }

  async function step() {
    const tab = r.pick([...device.tabs]);
    const roll = r.int(1, 100);
    if (roll <= 55) return world.user ? randomWrite(tab) : signIn(r.pick([ADA, BO])).then(() => 'sign in');
    if (roll <= 62) return (device.goOffline({ silently: r.chance(0.3) }), 'go offline');
    if (roll <= 76) return (device.goOnline(), 'go online');
    if (roll <= 83)
      return kill(tab)
        .then(openTab)
        .then(() => 'reload');
    if (roll <= 88 && device.tabs.size > 1) return kill(tab).then(() => 'kill a tab');
    if (roll <= 94 && device.tabs.size < 3) return (openTab(), 'open a tab');
    if (roll > 94) return signIn(r.pick([ADA, BO, null])).then(() => `sign in as ${world.user}`);
    return 'wait';
  }

  return Object.assign(world, {
    device,
    name: `seed ${seed}, ${host.name}, schema file: ${withSchema}, syncTabs: ${hasSyncTabs}`,
    async play(steps, hurry) {
      openTab();
      for (let i = 0; i < steps; i++) {
        hurry();
        world.steps.push(await step());
        if (r.chance(0.6)) await tick(r.int(0, 25));
      }
      for (const made of world.writes) made.isAccepted ||= device.tabs.has(made.tab);
    },
    /**
     * Lets some of a user's writes go on the faulty network. On a busy machine the steps can end before the outbox has
     * sent any.
     */
    async sendSomeAs(user, hurry) {
      await signIn(user);
      const enough = world.sent + FAULTY_SENDS;
      await until(() => {
        hurry();
        device.goOnline();
        const hasPending = [...device.tabs].some(({ outbox }) => outbox.current.pending.length);
        if (hasPending || unsettled(user).length) expect(world.sent).toBeGreaterThanOrEqual(enough);
      });
    },
    /**
     * Loses the reply to an insert that has no key, so that its outcome is unknown. Whether the random steps do so
     * depends on timing. Call it once the user's writes have settled, so that no other write meets the loss.
     */
    async loseKeylessInsert(hurry) {
      const [tab] = device.tabs;
      const tag = nextTag();
      // Any tab may be the one that sends it.
      world.losesNextReply = true;
      world.steps.push(`${write(tab, 'insertMark', { label: tag, tag })}, whose reply is lost`);
      const made = Object.assign(world.writes.at(-1), { isAccepted: true });
      await until(() => {
        hurry();
        expect(made.outcome?.code).toBe('SUPAFRESH_UNKNOWN_OUTCOME');
      });
    },
    /** With a sound network, lets one user's writes go. Gives the failed ones. */
    async settleAs(user, hurry) {
      world.isCalm = true;
      await signIn(user);
      const storedIds = () =>
        device
          .keys(`${user}/queue/`)
          .map((key) => key.split('/').at(-1))
          .sort();
      await until(() => {
        hurry();
        device.goOnline();
        expect(
          unsettled(user).map(({ tag }) => tag),
          'promises that have not settled',
        ).toEqual([]);
        for (const { outbox } of device.tabs) {
          expect(outbox.current.pending).toEqual([]);
          expect(outbox.current.failed.map(({ id }) => id)).toEqual(storedIds());
        }
      });
      for (const tab of device.tabs) await tab.fresh();
      return [...device.tabs][0].outbox.current.failed;
    },
  });
}
