import { assert, array, nat, property } from 'fast-check';
import { expect, test } from 'vitest';
import { copyForApp, DataCopier } from '../../src/engine/reading/copy';
import { isPending, markPending } from '../../src/maintain/pending';

const makeRows = (length) => Array.from({ length }, (_, id) => ({ id }));

test('each version of a list is copied rightly, whatever the app did to the last copy', () => {
  const rows = makeRows(5);
  assert(
    property(array(array(nat(4))), (versions) => {
      const copier = new DataCopier();
      for (const ids of versions) {
        const copy = copier.copy(ids.map((id) => rows[id]));
        expect(copy).toHaveLength(ids.length);
        ids.forEach((id, i) => expect(copy[i]).toBe(copyForApp(rows[id])));
        copy.reverse().pop();
      }
    }),
  );
});

test('more new rows than a call takes as arguments are copied too', () => {
  const rows = makeRows(200_000);
  const copier = new DataCopier();
  copier.copy([rows[0], rows.at(-1)]);
  expect(copier.copy(rows).filter(({ id }, i) => id === i)).toHaveLength(rows.length);
});

test('the copy of a pending row is pending', () => {
  const row = markPending({ id: 1 });
  const [copy] = copyForApp([row]);
  expect([copy === row, isPending(copy)]).toEqual([false, true]);
});
