import type { QueryClient } from '@tanstack/react-query';
import type { Plugin } from 'supafresh/plugins';
import { configure } from 'supafresh/query-core';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';

declare const plugin: Plugin;
declare const queryClient: QueryClient;

test('a plugin has no member that an app can name', () => {
  expectTypeOf<Extract<keyof Plugin, string | number>>().toBeNever();
});

test("an app can't make a plugin of its own", () => {
  expectTypeOf<{ name: string; start(): void }>().not.toExtend<Plugin>();
  expectTypeOf<() => Plugin>().not.toExtend<Plugin>();
});

test('both providers and configure take a list of plugins', () => {
  const plugins = [plugin] as const;
  rq.SupafreshProvider({ plugins });
  swr.SupafreshProvider({ plugins });
  configure(queryClient, { plugins });
  // @ts-expect-error An object is not a plugin.
  configure(queryClient, { plugins: [{}] });
});
