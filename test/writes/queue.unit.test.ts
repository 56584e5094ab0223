import { expect, test } from 'vitest';
import { WriteQueue } from '../../src/writes/calls/queue';

/** Enters writes that each hold and wait for one label, and records the order in which they may go. */
function enterAll(labels) {
  const queue = new WriteQueue();
  const started = [];
  const places = labels.map((label, i) => {
    const place = queue.enter(() => ({ holds: [label], waitsFor: [label] }));
    void place.ready.then(() => started.push(i));
    return place;
  });
  const startedNow = () => new Promise((resolve) => setTimeout(() => resolve([...started])));
  return { places, startedNow };
}

test('writes to one row go one at a time, and others do not wait for them', async () => {
  const { places, startedNow } = enterAll(['a', 'a', 'b', 'a']);
  expect(await startedNow()).toEqual([0, 2]);
  places[0].leave();
  expect(await startedNow()).toEqual([0, 2, 1]);
});

test('a write that is withdrawn does not let a later one overtake an earlier one', async () => {
  const { places, startedNow } = enterAll(['a', 'a', 'a']);
  places[1].leave();
  expect(await startedNow()).toEqual([0]);
  places[0].leave();
  expect(await startedNow()).toContain(2);
});

test('a long run of withdrawn writes does not overflow the stack', async () => {
  const { places, startedNow } = enterAll(Array(20_000).fill('a'));
  for (const place of places.slice(0, -1).reverse()) place.leave();
  expect(await startedNow()).toContain(19_999);
});
