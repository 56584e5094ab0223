import { useEffect, useMemo } from 'react';
import type { Engine } from '../engine/engine';
import { PluginRunner, type Plugin } from '../engine/plugin-runner';
import { inputError } from '../errors/error';

interface RunPluginsProps {
  engine: Engine | undefined;
  client: object | undefined;
  plugins: readonly Plugin[];
}

/** Keeps the provider's plugins running. It does so from effects, so they are inert in a server render. */
export function RunPlugins({ engine, client, plugins }: RunPluginsProps): null {
  const runner = useMemo(() => (engine ? new PluginRunner(engine, client) : undefined), [engine, client]);
  if (!runner && plugins.length)
    throw inputError('Plugins need a QueryClient. Put SupafreshProvider inside the QueryClientProvider.');
  useEffect(() => () => runner?.stop(), [runner]);
  useEffect(() => runner?.run(plugins), [runner, plugins]);
  return null;
}
