import type { User } from '@supabase/supabase-js';
import { describeError, type ErrorKind, type SupafreshError } from 'supafresh';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';

test("the user has supabase-js's common fields, or all of them on request", () => {
  expectTypeOf<User>().toExtend<rq.AuthUser>();
  expectTypeOf(rq.useUser().user).toEqualTypeOf<rq.AuthUser | null>();
  expectTypeOf(swr.useUser<User>().user).toEqualTypeOf<User | null>();
  expectTypeOf(swr.useUser().user!.app_metadata.admin).toBeUnknown();
  expectTypeOf(swr.useUser().error).toEqualTypeOf<SupafreshError | null>();
});

test("RequireAuth's error is a node, or a function of the error", () => {
  rq.RequireAuth({ error: 'Offline' });
  rq.RequireAuth({ error: (error) => expectTypeOf(error).toEqualTypeOf<SupafreshError>() && error.message });
});

test('describeError takes anything, and gives one of the kinds', () => {
  expectTypeOf(describeError).parameter(0).toBeUnknown();
  expectTypeOf(swr.describeError(null).kind).toEqualTypeOf<ErrorKind>();
  expectTypeOf(rq.describeError(null).column).toEqualTypeOf<string | undefined>();
});
