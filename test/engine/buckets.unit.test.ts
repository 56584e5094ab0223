import { expect, test } from 'vitest';
import { bucketOf } from '../../src/engine/indexing/buckets';

// Instances of two releases share one Redis, and must name a value's counter alike.
test.each([
  [7, '7'],
  ['007', '7'],
  ['7.0', '7'],
  [true, '1'],
  ['false', '0'],
  [null, '\0'],
  [' Open ', 'open'],
  ['A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  ['2026-01-01', undefined],
  ['today', undefined],
  [['a'], undefined],
])('the stored bucket of %j is %j', (value, bucket) => {
  expect(bucketOf(value)).toBe(bucket);
});
