import { expect, test } from 'vitest';
import { parseQuery } from '../../src/query/parse-query';

test.each(['not.limit=5', 'not.offset=5', 'not.order=id', 'select=comments(id)&comments.not.limit=5'])(
  '%s makes a query opaque, since only a group can be negated',
  (search) => {
    const { opaque, root } = parseQuery(search);
    expect(opaque).toBe(true);
    expect([root.limit, root.offset, root.order]).toEqual([undefined, undefined, []]);
  },
);

test('a negated group is still read', () => {
  expect(parseQuery('not.or=(id.eq.1,id.eq.2)&limit=5')).toMatchObject({ opaque: false, root: { limit: 5 } });
});
