// Makes a write through the library, and then changes what the write must no longer depend on.

import { tick } from '../../support/app';
import { MutationObserver } from '@tanstack/query-core';
import {
  deleteManyMutationOptions,
  deleteMutationOptions,
  insertMutationOptions,
  updateManyMutationOptions,
  updateMutationOptions,
  upsertMutationOptions,
} from 'supafresh/query-core';
import { features } from './features';
import { withIds } from './temporary-ids';

const FACTORIES = {
  insert: insertMutationOptions,
  upsert: upsertMutationOptions,
  update: updateMutationOptions,
  delete: deleteMutationOptions,
  updateMany: updateManyMutationOptions,
  deleteMany: deleteManyMutationOptions,
};

const WAITS = { scope: { scope: { id: 'queue' } }, onMutate: { onMutate: () => tick(8) } };

const hookName = (kind) => `use${kind[0].toUpperCase()}${kind.slice(1)}Mutation`;

/** What a hook or an option factory is given. */
function argumentsOf(write, db) {
  const from = db.from(write.table);
  from.headers.set('x-write', String(write.id));
  return [from, write.keys, write.select, { ...write.options, ...WAITS[write.waitsFor] }];
}

function spoil(rows) {
  for (const row of rows) {
    if (row.extra) row.extra.size = 'changed after the call';
    row.label = 'changed after the call';
    if ('id' in row) row.id = 1;
  }
  rows.push({ ...rows[0] });
}

/** Gives a function that calls a write, and resolves once it has set the write's `outcome`. */
export function createCaller(host, app, clients) {
  const probes = new Map();

  function throughHook(write) {
    // As in a component, one hook serves many calls and gets new arguments between them.
    const name = features.clientChanges ? [write.kind, write.table, write.waitsFor].join() : write.id;
    return {
      render(args) {
        if (probes.has(name)) probes.get(name).rerender(args);
        else
          probes.set(
            name,
            app.mount((hooks, latest) => hooks[hookName(write.kind)](...latest), args),
          );
      },
      call: (input) => host.call(probes.get(name).current, input),
    };
  }

  function throughFactory(write) {
    const observer = new MutationObserver(app.cache, {});
    return {
      render: (args) => observer.setOptions(FACTORIES[write.kind](app.cache, ...args)),
      call: (input) => observer.mutate(input),
    };
  }

  return async (write) => {
    const { render, call } = write.usesFactory ? throughFactory(write) : throughHook(write);
    const rows = withIds(write.rows, 'shown');
    render(argumentsOf(write, clients[write.tenant]));
    const result = call(write.isList ? rows : rows[0]);
    if (write.changesInput) spoil(rows);
    if (write.changesClient) render(argumentsOf(write, clients[write.tenant === 'a' ? 'b' : 'a']));
    write.outcome = await result.then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
  };
}
