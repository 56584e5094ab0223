// An entry's life, as the diagram in src/engine/reading/entry.ts draws it, on a stand-in for the host.

import { describe, expect, test, vi } from 'vitest';
import { Clock } from '../../src/engine/reading/clock';
import { Entry } from '../../src/engine/reading/entry';
import { unknownChange } from '../../src/maintain/change';

const beginRead = (entry) => {
  void entry.beginRead(() => new Promise(() => {}));
  return entry.reading;
};

/** An entry whose host starts a read as soon as it is asked to refetch. */
function entryThatIs(trust, { failure } = {}) {
  const clock = new Clock();
  const slot = {
    get: () => undefined,
    failure: () => failure,
    expire: vi.fn(),
    clear: vi.fn(),
    refetch: vi.fn(() => beginRead(entry)),
  };
  const entry = new Entry('id', ['key'], slot, clock);
  if (trust !== 'proven') entry.distrust(trust);
  return { entry, slot, clock };
}

describe('trust', () => {
  test.each([
    ['proven', 'incomplete', 'incomplete'],
    ['proven', 'doubted', 'doubted'],
    ['incomplete', 'doubted', 'doubted'],
    ['doubted', 'incomplete', 'doubted'],
  ])('an entry that is %s, lowered to %s, is %s', (from, to, expected) => {
    const { entry } = entryThatIs(from);
    entry.distrust(to);
    expect(entry.trust).toBe(expected);
  });

  test.each(['incomplete', 'doubted'])('an entry that is %s is proven only when a read lands', (trust) => {
    const { entry } = entryThatIs(trust);
    entry.adopt(1000);
    entry.endRead(beginRead(entry));
    expect(entry.trust).toBe(trust);
    entry.land(true, 2000);
    expect(entry.trust).toBe('proven');
  });

  test('a read that changes have outrun lands as doubted', () => {
    const { entry } = entryThatIs('proven');
    entry.land(false, 2000);
    expect(entry.trust).toBe('doubted');
  });

  test('a value may include the writes that were sent before it landed, and none after', () => {
    const { entry, clock } = entryThatIs('proven');
    const earlierWrite = clock.tick();
    entry.land(true, 2000);
    expect(entry.asOf).toBe(2000);
    expect(entry.readAt).toBeGreaterThan(earlierWrite);
    expect(entry.readAt).toBeLessThan(clock.tick());
  });
});

describe('repair', () => {
  test.each([
    ['proven', 0],
    ['incomplete', 1],
    ['doubted', 1],
  ])('an entry that is %s asks for %i reads', (trust, reads) => {
    const { entry, slot } = entryThatIs(trust);
    entry.repair();
    expect(slot.refetch).toHaveBeenCalledTimes(reads);
  });

  test('during a read, it only marks the query stale', () => {
    const { entry, slot } = entryThatIs('doubted');
    beginRead(entry);
    entry.repair();
    expect(slot.refetch).not.toHaveBeenCalled();
    expect(slot.expire).toHaveBeenCalledOnce();
  });

  test("its read may build on the cached rows, and the app's next refetch may not", () => {
    const { entry } = entryThatIs('incomplete');
    entry.repair();
    expect(entry.reading.mayResume).toBe(true);
    expect(beginRead(entry).mayResume).toBe(false);
  });
});

describe('a read in flight', () => {
  const change = unknownChange('public.tickets');

  test('it is given each change once, and none from before it began', () => {
    const { entry } = entryThatIs('proven');
    entry.noteChange(unknownChange('public.people'));
    beginRead(entry);
    entry.noteChange(change);
    expect(entry.takeChanges()).toEqual([change]);
    expect(entry.takeChanges()).toEqual([]);
  });

  test('the end of a read that was replaced leaves the later one in flight', () => {
    const { entry } = entryThatIs('proven');
    const first = beginRead(entry);
    const second = beginRead(entry);
    entry.endRead(first);
    expect(entry.reading).toBe(second);
    entry.endRead(second);
    expect(entry.reading).toBeUndefined();
  });
});

describe('pages', () => {
  test('wanting more makes the entry incomplete, and starts one read for all of them', () => {
    const { entry, slot } = entryThatIs('proven');
    entry.wantPages([1]);
    entry.wantPages([2]);
    expect(entry.trust).toBe('incomplete');
    expect([...entry.wantedPages]).toEqual([1, 2]);
    expect(slot.refetch).toHaveBeenCalledOnce();
  });

  test('after a failed refetch, wanting more puts the loaded pages in doubt', () => {
    const { entry } = entryThatIs('proven', { failure: new Error('offline') });
    entry.wantPages([1]);
    expect(entry.trust).toBe('doubted');
  });

  test.each([
    ['proven', false, true],
    ['proven', true, false],
    ['incomplete', true, true],
  ])(
    'when it is %s (stale: %s), the next page builds on the loaded ones: %s',
    (trust, isStale, mayResume) => {
      const { entry } = entryThatIs(trust);
      expect(entry.readNextPage(1, isStale, () => beginRead(entry)).mayResume).toBe(mayResume);
    },
  );
});

test("a change of user drops the last user's value, read and pages", () => {
  const { entry, slot } = entryThatIs('proven');
  entry.wantPages([1]);
  entry.clear();
  expect([entry.trust, entry.reading, entry.wantedPages]).toEqual(['doubted', undefined, undefined]);
  expect(slot.clear).toHaveBeenCalledOnce();
});
