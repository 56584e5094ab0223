import { hosts } from './contenders';
import { createCollection, createLiveQueryCollection, localOnlyCollectionOptions } from '@tanstack/db';
import { largeAppSchema } from './large-app';
import { figure, goal, median, medians, print, timed, times } from './report';
import { filters, openScreen } from './screen';

async function onScreen(host, name, size, measure) {
  const screen = await openScreen(host, host.contenders[name], size);
  const result = await measure(screen);
  await screen.close();
  return result;
}

/** Opens screens, given as `{ label: [contender, size] }`, and gives the median of `once` on each, taken in turns. */
async function sideBySide(host, setups, once) {
  const screens = [];
  for (const [label, [name, size]] of Object.entries(setups))
    screens.push([label, await openScreen(host, host.contenders[name], size), size]);
  const results = await medians(
    Object.fromEntries(screens.map(([label, screen, size]) => [label, (i) => once(screen, size, i)])),
  );
  for (const [, screen] of screens) await screen.close();
  return results;
}

const all = (names, size) => Object.fromEntries(names.map((name) => [name, [name, size]]));

const scattered = (i, length) => (i * 7919) % length;

const editOne = (screen, { lists, rows }, i) => screen.edit([[(i * 37) % lists, scattered(i, rows)]]);

/** The time for one changed row to reach the screen. The slow two run apart, as their garbage would slow the others. */
const oneRow = async (host, size) => ({
  ...(await sideBySide(host, all(['ours', 'floor'], size), editOne)),
  ...(await sideBySide(host, all(['peer', 'refetch'], size), editOne)),
});

export async function changes() {
  const provider = { schema: await largeAppSchema() };
  const rows = [];
  for (const host of hosts) {
    const add = (label, { ours, peer, refetch, floor }, verdict) =>
      rows.push([
        host.name,
        label,
        ...[ours, peer, refetch, floor].map(figure),
        peer ? times(peer / ours) : '–',
        times(ours / floor),
        verdict,
      ]);
    const hundred = await oneRow(host, { lists: 100, rows: 50, provider });
    add('100 lists of 50', hundred, goal('5× the peer', hundred.peer >= 5 * hundred.ours));
    const thousand = await oneRow(host, { lists: 1000, rows: 50, provider });
    add(
      '1,000 lists of 50',
      thousand,
      goal(
        '50× the peer, 1.5× the floor',
        thousand.peer >= 50 * thousand.ours && thousand.ours <= 1.5 * thousand.floor,
      ),
    );
    const sorted = await oneRow(host, { lists: 1, rows: 900, provider });
    add('1 sorted list of 900', sorted, goal('no slower than the peer', sorted.ours <= sorted.peer));
    const setups = {
      ...all(['ours', 'floor'], { lists: 10_000, rows: 50, provider }),
      fewer: ['ours', { lists: 1000, rows: 50, provider }],
    };
    const many = await sideBySide(host, setups, editOne);
    add(
      '10,000 lists of 50',
      many,
      goal(`2× ours at 1,000 (${times(many.ours / many.fewer)})`, many.ours <= 2 * many.fewer),
    );
  }
  print(
    'One changed row reaching the screen (ms of CPU time)',
    ['Host', 'Mounted', 'supafresh', 'Peer', 'Refetch all', 'Floor', 'Peer ÷ ours', 'Ours ÷ floor', 'Goal'],
    rows,
  );
}

export async function filtered() {
  const provider = { schema: await largeAppSchema() };
  const rows = [];
  for (const host of hosts) {
    for (const name of ['range', 'in', 'search', 'text search']) {
      const size = { lists: 1000, rows: 50, provider, filter: filters[name] };
      const { ours } = await sideBySide(host, all(['ours'], size), editOne);
      // The peer throws on the edit when the lists have this text search.
      const { peer } = name === 'text search' ? {} : await sideBySide(host, all(['peer'], size), editOne);
      const comparison = peer ? [times(peer / ours), goal('50×', peer >= 50 * ours)] : ['–', ''];
      rows.push([host.name, name, figure(ours), figure(peer), ...comparison]);
    }
  }
  print(
    'One changed row reaching the screen, among 1,000 lists with no eq filter (ms of CPU time)',
    ['Host', 'Filter', 'supafresh', 'Peer', 'Peer ÷ ours', 'Goal'],
    rows,
  );
}

export async function batches() {
  const size = { lists: 100, rows: 50 };
  const places = Array.from({ length: 1000 }, (_, i) => [i % 100, Math.floor(i / 100)]);
  const rows = [];
  for (const host of hosts) {
    const run = (name, send) =>
      onScreen(host, name, size, async (screen) => {
        const before = screen.renders;
        await screen.edit(places, send?.(screen));
        const renders = (screen.renders - before) / size.lists;
        return [
          figure(await median(() => screen.edit(places, send?.(screen)), { least: send ? 5 : 1 })),
          renders,
        ];
      });
    // The peer's hook takes one row a call.
    rows.push([host.name, ...(await run('ours', (screen) => screen.change)), ...(await run('peer'))]);
  }
  print(
    'A batch of 1,000 rows over 100 lists',
    ['Host', 'supafresh (ms)', 'Renders a list', 'Peer (ms)', 'Renders a list'],
    rows,
  );
}

export async function renders() {
  const size = { lists: 200, rows: 1 };
  const rows = [];
  for (const host of hosts) {
    const cost = await sideBySide(
      host,
      all(['ours', 'peer', 'floor'], size),
      async (screen) => ((await timed(screen.render)) * 1000) / size.lists,
    );
    rows.push([
      host.name,
      ...Object.values(cost).map(figure),
      goal('no more than the peer', cost.ours <= cost.peer),
    ]);
  }
  print(
    'One render of a component that builds a query and calls useQuery (µs)',
    ['Host', 'supafresh', 'Peer', "The host's own hook", 'Goal'],
    rows,
  );
}

async function tanstackDb(initialData) {
  const tickets = createCollection(localOnlyCollectionOptions({ getKey: (row) => row.id, initialData }));
  const sorted = createLiveQueryCollection((q) =>
    q
      .from({ t: tickets })
      .orderBy(({ t }) => t.priority)
      .orderBy(({ t }) => t.id),
  );
  await sorted.preload();
  // With no subscriber it would be collected.
  const subscription = sorted.subscribeChanges(() => {});
  let edits = 0;
  const edit = (read) => async (i) => {
    const title = `Edit ${++edits}`;
    const id = scattered(i, initialData.length);
    const time = await timed(() => {
      tickets.update(id, (draft) => void (draft.title = title));
      if (read(id).title !== title) throw new Error('TanStack DB did not show the edit.');
    });
    await new Promise(setImmediate);
    return time;
  };
  const results = [
    await median(edit((id) => sorted.toArray[id])),
    await median(edit((id) => sorted.get(id))),
  ];
  subscription.unsubscribe();
  await sorted.cleanup();
  return results;
}

export async function longList() {
  const size = { lists: 1, rows: 100_000, provider: { maxRows: Infinity } };
  const rows = [];
  let data;
  for (const host of hosts) {
    const time = await onScreen(host, 'ours', size, (screen) => {
      data = screen.table[0];
      return median((i) => screen.edit([[0, scattered(i, size.rows)]]));
    });
    rows.push([`supafresh on ${host.name}, to the screen`, figure(time)]);
  }
  const [asArray, byKey] = await tanstackDb(data);
  rows.push(
    ['TanStack DB, to the sorted array, with no render', figure(asArray)],
    ['TanStack DB, to the row by key, with no render', figure(byKey)],
  );
  print('One edit in a sorted list of 100,000 rows', ['', 'ms'], rows);
}
