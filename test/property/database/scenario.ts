// One app and one group of tables. Writes come in rounds: those of a round overlap, and are then checked together.

import { createApp, tick } from '../../support/app';
import { onlineManager } from '@tanstack/query-core';
import { random } from '../random';
import { createCaller } from './caller';
import { countRound } from './coverage';
import { features } from './features';
import { createGateway } from './gateway';
import { checkRound } from './oracle';
import { mayOverlap } from './overlaps';
import { randomQuery } from './queries';
import { describeSteps } from './report';
import { openSession } from './session';
import { readTables, seed as seedTables } from './storage';
import { mountScreen } from './temporary-ids';
import { randomWrite } from './writes';

export const WRITES_PER_SCENARIO = 40;

const SETTLE_MS = 15_000;

async function settled(calls) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`A write has not settled after ${SETTLE_MS} ms.`)), SETTLE_MS);
  });
  await Promise.race([Promise.all(calls), late]).finally(() => clearTimeout(timer));
}

export async function runScenario({ stack, twin, users }, { host, schema, signIn, group, seed }) {
  const rng = random(seed);
  const isTanStack = host.name === 'TanStack Query';
  const writes = [];
  await seedTables(stack, rng, group, users);
  const known = { users, stored: (await readTables(stack, group)).public, temporaryIds: [], round: [] };

  const provider = { schema };
  const app = createApp(host, stack, { provider, manual: true });
  const session = await openSession(
    stack,
    users,
    signIn,
    createGateway(app.net.fetch, (id) => writes[id]),
  );
  const db = session.clients.a;
  provider.client = db;
  const screen = mountScreen(rng, app, db, group);
  for (let left = rng.int(2, 5); left > 0; left--) {
    const build = randomQuery(rng, rng.pick(group));
    app.query(() => build(db));
  }
  const call = createCaller(host, app, session.clients);

  /** This round's writes, and a sentence for each other event. */
  let steps = [];
  let calls = [];
  let userChanges = 0;

  function nextWrite() {
    for (let attempt = 0; attempt < 10; attempt++) {
      const write = randomWrite(rng, writes.length, group, isTanStack, known);
      if (mayOverlap(write, known)) return write;
    }
    return undefined;
  }

  async function start(write) {
    let release;
    write.screenIsRead = new Promise((resolve) => (release = resolve));
    Object.assign(write, {
      user: session.user,
      signIn,
      isOffline: !onlineManager.isOnline(),
    });
    write.overlapped = known.round.filter((earlier) => !earlier.outcome);
    for (const list of [writes, known.round, steps]) list.push(write);
    calls.push(call(write));
    write.temporaryIds = await screen.read(write, known.stored[write.table]);
    known.temporaryIds.push(...write.temporaryIds);
    release();
  }

  async function changeUser() {
    const unsettled = known.round.filter((write) => !write.outcome);
    await session.become(session.nextUser());
    steps.push(`The user becomes ${session.user.name}.`);
    userChanges++;
    // The next user never saw them.
    known.temporaryIds = [];
    for (const write of unsettled) write.metUserChange = true;
    // A request that is on its way into `fetch` can't be called back, so it has until the end of this task.
    setImmediate(() => unsettled.forEach((write) => (write.userHasLeft = true)));
  }

  function setOnline(isOnline) {
    if (isOnline === onlineManager.isOnline()) return;
    onlineManager.setOnline(isOnline);
    steps.push(isOnline ? 'The app is online again.' : 'The app goes offline.');
  }

  async function playRound() {
    const size = Math.min(features.overlaps ? rng.int(1, 12) : 1, WRITES_PER_SCENARIO - writes.length);
    while (known.round.length < size) {
      if (isTanStack && features.waits && rng.chance(0.1)) setOnline(!onlineManager.isOnline());
      const write = nextWrite();
      if (!write) break;
      await start(write);
      if (rng.chance(0.3)) await tick(rng.pick([0, 2, 6]));
      if (features.userChanges && userChanges < 2 && rng.chance(0.04)) await changeUser();
      else if (features.userChanges && rng.chance(0.03)) {
        await session.become(session.user);
        steps.push('The same user renews the session.');
      }
    }
    setOnline(true);
    await settled(calls);
  }

  try {
    await app.idle();
    while (writes.length < WRITES_PER_SCENARIO) {
      await playRound();
      const stored = await checkRound(stack, twin, group, known.round);
      countRound(known);
      if (userChanges) await app.idle();
      // A write that names a row which was never stored goes no further, so only a few such ids are kept.
      const temporaryIds = known.temporaryIds.filter(({ real }) => real !== undefined || rng.chance(0.1));
      Object.assign(known, { stored, temporaryIds, round: [] });
      steps = [];
      calls = [];
      userChanges = 0;
    }
    await app.idle();
  } catch (error) {
    error.message += `\n\nThe round, with users from ${signIn}:\n${describeSteps(steps)}`;
    throw error;
  } finally {
    onlineManager.setOnline(true);
    await app.close();
  }
}
