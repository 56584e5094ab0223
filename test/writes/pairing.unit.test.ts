import { expect, test } from 'vitest';
import { pairRows } from '../../src/writes/table/pairing';

const notes = (...texts) => texts.map((note) => ({ note }));
const stored = (...texts) => texts.map((note, i) => ({ id: i + 1, note }));

test.each([
  ['values pair rows that a join reordered', notes('a', 'b'), stored('b', 'a'), false, [2, 1]],
  ['a row that was left out gets no partner', notes('a', 'b'), stored('b'), true, [undefined, 1]],
  ['order pairs rows that a trigger edited', notes(' a', ' b'), stored('a', 'b'), true, [1, 2]],
  ['order pairs nothing after a join', notes(' a', ' b'), stored('a', 'b'), false, [undefined, undefined]],
  ['order pairs nothing when a row is missing', notes(' a', ' b'), stored('b'), true, [undefined, undefined]],
  ['rows that were sent alike take either partner', notes('a', 'a'), stored('a', 'a'), false, [1, 2]],
  [
    'values that disagree with a sure order pair nothing',
    notes('a', 'b'),
    stored('b', 'a'),
    true,
    [undefined, undefined],
  ],
  [
    'a given key pairs its row first',
    [{ note: ' a' }, { id: 1, note: ' b' }],
    stored('b', 'a'),
    false,
    [2, 1],
  ],
])('%s', (_, sent, returned, isInOrder, ids) => {
  const pairs = pairRows(sent, returned, ['id'], isInOrder);
  expect(sent.map((row) => pairs.get(row)?.id)).toEqual(ids);
});
