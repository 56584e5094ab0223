// The one seam between the library and its plugins. A plugin is a source of changes, or a stage that writes pass
// through, or both. The seam is private: `supafresh/plugins` exports plugins, and not the means to make one.
//
//     to be a source of changes              `host.apply`
//     to pass changes on, or to check them   `onChanges`
//     to delay or repeat writes              `sendWrite`
//     to keep writes past the page's life    `outboxOf(engine).running`
//     to answer reads with no server         `engine.fallback`
//     to carry `live` another way            `follow`
//     to keep users apart                    `onUserChange`

import { applierOf } from '../engine/applying/applier';
import type { Decision } from '../engine/decision';
import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import type { Plugin, PluginInternals, StartedPlugin } from '../engine/plugin-runner';
import { reportFault } from '../errors/fault';
import type { Change } from '../maintain/change';
import { transportsOf, type LiveTransport } from '../realtime/transports';
import { writeStagesOf, type WriteStage } from '../writes/table/stages';

/** What a plugin is given. */
export interface PluginHost<Options> {
  /** For its entries, its settings and who is signed in. */
  readonly engine: Engine;
  /** The provider's client, if it has one. */
  readonly client: object | undefined;
  /** The options of the latest render. */
  readonly options: Options;
  /** Whether another plugin runs beside it, by that plugin's name. */
  isRunning(name: string): boolean;
  /** Brings every cached query up to date with some changes. */
  apply(changes: readonly Change[], source: Decision['source']): void;
}

/** What a running plugin does. */
export interface PluginHooks {
  /** Told of each batch that reaches the cache, apart from the plugin's own. */
  onChanges?(changes: readonly Change[], source: Decision['source']): void;
  /** Told when the user changes, before the cache is emptied. */
  onUserChange?(): void;
  readonly sendWrite?: WriteStage;
  readonly follow?: LiveTransport;
  stop?(): void;
}

export interface PluginDefinition<Options> {
  /** The name of the function that makes it. */
  readonly name: string;
  readonly options: Options;
  /** The options that it can't take up while it runs, as text. It is restarted when they change. */
  readonly restartKey?: string;
  start(host: PluginHost<Options>): PluginHooks;
}

const runningNamesOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Set<string>());

function addTo<Item>(set: { add(item: Item): void; delete(item: Item): void }, item: Item): () => void {
  set.add(item);
  return () => set.delete(item);
}

/** A plugin's fault must not fail a write, or leave the last user's rows on screen. */
function guarded(hook: () => void): void {
  try {
    hook();
  } catch (error) {
    reportFault(error);
  }
}

function start<Options>(
  definition: PluginDefinition<Options>,
  engine: Engine,
  client: object | undefined,
): StartedPlugin {
  const applier = applierOf(engine);
  const ownBatches = new WeakSet<readonly Change[]>();
  const host = {
    engine,
    client,
    options: definition.options,
    isRunning: (name: string) => runningNamesOf(engine).has(name),
    apply(changes: readonly Change[], source: Decision['source']) {
      ownBatches.add(changes);
      applier.apply(changes, source);
    },
  };
  const hooks = definition.start(host);
  const { sendWrite, follow } = hooks;
  const removers = [
    addTo(runningNamesOf(engine), definition.name),
    addTo(applier.onApplied, (changes, source) => {
      if (!ownBatches.has(changes)) guarded(() => hooks.onChanges?.(changes, source));
    }),
    addTo(engine.onUserChange, () => guarded(() => hooks.onUserChange?.())),
    sendWrite && addTo(writeStagesOf(engine), { name: definition.name, stage: sendWrite }),
    follow && addTo(transportsOf(engine), follow),
  ];

  return {
    update(options) {
      host.options = options as Options;
    },
    stop() {
      for (const remove of removers) remove?.();
      hooks.stop?.();
    },
  };
}

export function definePlugin<Options>(definition: PluginDefinition<Options>): Plugin {
  const { name, options, restartKey = '' } = definition;
  const plugin: PluginInternals = {
    name,
    options,
    restartKey,
    start: (engine, client) => start(definition, engine, client),
  };
  return plugin as unknown as Plugin;
}
