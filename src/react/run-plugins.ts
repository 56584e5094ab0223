import { useEffect, useLayoutEffect, useMemo } from 'react';
import type { Engine } from '../engine/engine';
import { PluginRunner, type Plugin } from '../engine/plugin-runner';
import { inputError } from '../errors/error';
import { isServer } from '../errors/fault';

interface RunPluginsProps {
  engine: Engine | undefined;
  client: object | undefined;
  plugins: readonly Plugin[];
}

/** React 18 warns of a layout effect in a server render. */
const useEarlyEffect: typeof useEffect = (effect, dependencies) =>
  (isServer() ? useEffect : useLayoutEffect)(effect, dependencies);

/** Keeps the provider's plugins running. It does so from effects, so they are inert in a server render. */
export function RunPlugins({ engine, client, plugins }: RunPluginsProps): null {
  const runner = useMemo(() => (engine ? new PluginRunner(engine, client) : undefined), [engine, client]);
  if (!runner && plugins.length)
    throw inputError('Plugins need a QueryClient. Put SupafreshProvider inside the QueryClientProvider.');
  // The app's own layout effects may write. Stopping is left to a plain effect, which Suspense doesn't undo.
  useEarlyEffect(() => runner?.runIfFirst(plugins), [runner, plugins]);
  useEffect(() => () => runner?.stop(), [runner]);
  useEffect(() => runner?.run(plugins), [runner, plugins]);
  return null;
}
