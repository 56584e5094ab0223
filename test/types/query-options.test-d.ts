import { QueryClient, useQuery } from '@tanstack/react-query';
import type { SupafreshError } from 'supafresh';
import { buildQueryOpts } from 'supafresh/react-query';
import { expectTypeOf, test } from 'vitest';
import { db } from './db';

const options = buildQueryOpts(db.from('tickets').select('id'));

test('built options and their key carry the type of the reply', () => {
  expectTypeOf(useQuery(options).data?.data).toEqualTypeOf<{ id: number }[] | undefined>();
  expectTypeOf(new QueryClient().getQueryData(options.queryKey)?.data).toEqualTypeOf<
    { id: number }[] | undefined
  >();
});

test('the key carries the type of the error', () => {
  expectTypeOf(
    new QueryClient().getQueryState(options.queryKey)!.error,
  ).toEqualTypeOf<SupafreshError | null>();
});
