import { definePlugin } from '../../src/plugins/define';

/**
 * A stand-in plugin. `make(options)` is what an app would call, `log` holds its starts and stops, and `host` is what
 * it was last given.
 */
export function standIn(name, hooks = {}) {
  const plugin = {
    log: [],
    host: undefined,
    make: (options = {}) =>
      definePlugin({
        name,
        options,
        restartKey: options.channel,
        start(host) {
          plugin.host = host;
          plugin.log.push('start');
          return { ...hooks, stop: () => plugin.log.push('stop') };
        },
      }),
  };
  return plugin;
}

export const renamed = (id, title) => ({
  table: 'public.tickets',
  op: 'update',
  key: { id },
  after: { title },
});
