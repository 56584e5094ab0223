// Code as an app writes it against @supabase-cache-helpers/postgrest-core, with only the import changed.

import type * as peer from '@supabase-cache-helpers/postgrest-core';
import * as lib from 'supafresh';
import { expectTypeOf, test } from 'vitest';
import { db, type Ticket } from '../db';

const options: lib.PostgrestQueryParserOptions = { exclusivePaths: ['id'] };
const query = db.from('tickets').select();

test('the parsers take options, and give declarations', () => {
  const parser = new lib.PostgrestParser<Ticket>(query, options);
  expectTypeOf(parser.paths).toExtend<peer.Path[]>();
  expectTypeOf(parser.orderBy).toExtend<peer.OrderDefinition[]>();
  expectTypeOf(new lib.PostgrestQueryParser('select=id', options).opts).toEqualTypeOf<
    typeof options | undefined
  >();
});

test('a filter is made from definitions, and has every public member', () => {
  const filter = new lib.PostgrestFilter<Ticket>(
    {} as { filters: peer.FilterDefinitions; paths: peer.Path[] },
  );
  expectTypeOf<keyof peer.PostgrestFilter<Ticket>>().toExtend<keyof typeof filter>();
  expectTypeOf(filter.denormalize({} as Ticket)).toEqualTypeOf<Ticket>();
  const row: unknown = {};
  if (filter.hasFiltersOnPaths(['id']) && filter.applyFiltersOnPaths(row, ['id']))
    expectTypeOf(row).toEqualTypeOf<Ticket>();
  lib.PostgrestFilter.fromQuery('select=id', options);
  lib.PostgrestFilter.fromBuilder<Ticket>(query, options);
});
