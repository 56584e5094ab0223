import type { DocumentTypeDecoration, TypedDocumentNode } from '@graphql-typed-document-node/core';
import { parse } from 'graphql';
import * as reactQuery from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf } from 'vitest';
import { db } from './db';

type Result = { ticketsByPk: { title: string } | null };

declare const byId: TypedDocumentNode<Result, { id: number }>;
declare const plain: TypedDocumentNode<Result, Record<string, never>>;
declare const optional: TypedDocumentNode<Result, { after?: string | null }>;
// The shape of GraphQL Code Generator's `TypedDocumentString`.
declare const text: InstanceType<StringConstructor> & DocumentTypeDecoration<Result, { id: number }>;

export function useTypedDocuments(ready: boolean) {
  expectTypeOf(reactQuery.useGraphQLQuery(db, byId, { id: 1 }).data).toEqualTypeOf<Result | undefined>();
  expectTypeOf(swr.useGraphQLQuery(db, text, { id: 1 }).data).toEqualTypeOf<Result | undefined>();
  expectTypeOf(swr.useGraphQLQuery(db, ready ? plain : null).data).toEqualTypeOf<Result | undefined>();
  reactQuery.useGraphQLQuery(db, plain, {}, { live: true, staleTime: 1, dependsOn: ['people'] });
  // @ts-expect-error -- a required variable is missing
  reactQuery.useGraphQLQuery(db, byId);
  // @ts-expect-error -- a variable has the wrong type
  swr.useGraphQLQuery(db, byId, { id: '1' });
  // @ts-expect-error -- there is no such variable
  swr.useGraphQLQuery(db, byId, { id: 1, other: 1 });
}

export function useUntypedDocuments() {
  expectTypeOf(swr.useGraphQLQuery(db, '{ a }', { any: 1 }).data).toBeUnknown();
  expectTypeOf(reactQuery.useGraphQLQuery(db, parse('{ a }')).data).toBeUnknown();
  expectTypeOf(swr.useGraphQLQuery<Result>(db, '{ a }').data).toEqualTypeOf<Result | undefined>();
}

export function useSelectAndErrors() {
  const one = reactQuery.useGraphQLQuery(db, byId, { id: 1 }, { select: (data) => !!data.ticketsByPk });
  const two = swr.useGraphQLQuery(db, plain, {}, { select: (data) => !!data.ticketsByPk });
  expectTypeOf([one.data, two.data]).toEqualTypeOf<(boolean | undefined)[]>();
  if (one.isSuccess) expectTypeOf(one.data).toBeBoolean();
  expectTypeOf(one.error?.errors[0]?.message).toEqualTypeOf<string | undefined>();
  expectTypeOf(two.error?.errors[0]?.message).toEqualTypeOf<string | undefined>();
}

export function useInfinite() {
  const { data, loadMore, size } = reactQuery.useGraphQLInfiniteQuery(db, optional);
  expectTypeOf(data).toEqualTypeOf<Result | undefined>();
  expectTypeOf(loadMore).toEqualTypeOf<(() => Promise<boolean>) | undefined>();
  expectTypeOf(size).toBeNumber();
  swr.useLoadMoreRef(swr.useGraphQLInfiniteQuery(db, byId, { id: 1 }).loadMore);
}

export function useMutations() {
  const { mutateAsync, error } = reactQuery.useGraphQLMutation(db, byId, {
    revalidateTables: ['people'],
    onSuccess: (data, variables) =>
      expectTypeOf([data, variables] as const).toEqualTypeOf<readonly [Result, { id: number }]>(),
  });
  const { trigger } = swr.useGraphQLMutation(db, byId);
  expectTypeOf(mutateAsync({ id: 1 })).resolves.toEqualTypeOf<Result>();
  expectTypeOf(trigger({ id: 1 })).resolves.toEqualTypeOf<Result>();
  expectTypeOf(error?.errors?.[0]?.message).toEqualTypeOf<string | undefined>();
  reactQuery.useGraphQLMutation(db, plain).mutate();
  void swr.useGraphQLMutation(db, plain).trigger();
  void swr.useGraphQLMutation(db, optional).trigger({ after: 'a' });
  void swr.useGraphQLMutation(db, 'mutation { a }').trigger({ any: 1 });
  // @ts-expect-error -- a required variable is missing
  void mutateAsync({});
  // @ts-expect-error -- a variable has the wrong type
  void trigger({ id: '1' });
}
