// Starts and stops plugins for the provider and for `configure`. It knows nothing of what a plugin can do, which
// plugins/define.ts describes, so an app with no plugin bundles none of that.

import { inputError } from '../errors/error';
import type { Engine } from './engine';
import { perOwner } from './per-owner';

declare const brand: unique symbol;

/** What a function of `supafresh/plugins` returns. Its members are private. */
export interface Plugin {
  readonly [brand]: true;
}

/** A plugin as the library sees it. */
export interface PluginInternals {
  readonly name: string;
  /** What it was given, which may hold callbacks that are new on each render. */
  readonly options: unknown;
  /** A running plugin is restarted when this changes. */
  readonly restartKey: string;
  start(engine: Engine, client: object | undefined): StartedPlugin;
}

export interface StartedPlugin {
  /** Takes the options of a later render. */
  update(options: unknown): void;
  stop(): void;
}

function checkPlugins(plugins: readonly Plugin[]): PluginInternals[] {
  const list = plugins as unknown as PluginInternals[];
  if (!Array.isArray(list) || !list.every((plugin) => typeof plugin?.start === 'function'))
    throw inputError(
      "`plugins` takes an array of what the functions of 'supafresh/plugins' return. Call each one.",
    );
  const repeated = list.find(({ name }, i) => list.findIndex((other) => other.name === name) !== i);
  if (repeated) throw inputError(`\`plugins\` has ${repeated.name}() twice. Give it once.`);
  return list;
}

const busyRunnersOf = /* @__PURE__ */ perOwner((_engine: Engine) => new Set<PluginRunner>());

/** The plugins that run for one engine and client. */
export class PluginRunner {
  private readonly running = new Map<string, { restartKey: string; started: StartedPlugin }>();

  constructor(
    private readonly engine: Engine,
    private readonly client: object | undefined,
  ) {}

  /** Makes exactly these plugins run. */
  run(plugins: readonly Plugin[] = []): void {
    const wanted = checkPlugins(plugins);
    if (wanted.length) busyRunnersOf(this.engine).add(this);
    else busyRunnersOf(this.engine).delete(this);
    for (const [name, { restartKey, started }] of this.running) {
      if (wanted.some((plugin) => plugin.name === name && plugin.restartKey === restartKey)) continue;
      this.running.delete(name);
      started.stop();
    }
    for (const { name, options, restartKey, start } of wanted) {
      const running = this.running.get(name);
      if (running) running.started.update(options);
      else this.running.set(name, { restartKey, started: start(this.engine, this.client) });
    }
  }

  /** Runs them only if no plugin runs on the engine, such as those of a provider that is being replaced. */
  runIfFirst(plugins: readonly Plugin[]): void {
    if (!busyRunnersOf(this.engine).size) this.run(plugins);
  }

  stop(): void {
    this.run([]);
  }
}
