// When plugins start and stop, under the provider and under `configure`.

import { hosts } from '../support/app';
import { QueryClient } from '@tanstack/query-core';
import { Component, createElement as h, Fragment, StrictMode, useEffect } from 'react';
import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { configure } from 'supafresh/query-core';
import { SupafreshProvider } from 'supafresh/react-query';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { renamed, standIn } from './support';

const { make } = standIn('twin');
const BAD_INPUT = [
  ['a function that was not called', [make], /Call each one/],
  ['a plugin outside an array', make(), /takes an array/],
  ['a null among them', [null], /takes an array/],
  ['one plugin twice', [make(), make()], /twin\(\) twice/],
];

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error?.message ?? this.props.children;
  }
}

function openPage() {
  const page = document.createElement('div');
  const root = createRoot(page);
  onTestFinished(() => root.unmount());
  return { page, show: (element) => flushSync(() => root.render(element)) };
}

/** The message of the error that rendering an element throws. */
async function errorOf(element) {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const { page, show } = openPage();
  show(h(Boundary, null, element));
  return vi.waitUntil(() => page.textContent);
}

describe.each(hosts)('the provider on $name', (host) => {
  function open(Mode = Fragment) {
    const { Wrapper } = host.wrap();
    const { show } = openPage();
    const tree = (props, child) =>
      h(Mode, null, h(Wrapper, null, h(host.hooks.SupafreshProvider, props, child)));
    return { tree, render: (props, child) => show(tree(props, child)), unmount: () => show(null) };
  }

  test('a new array of the same plugins, in any order, restarts nothing and passes on the latest options', () => {
    const [a, b] = [standIn('a'), standIn('b')];
    const { render } = open();
    render({ plugins: [a.make({ sample: 0 }), b.make()] });
    render({ plugins: [b.make(), a.make({ sample: 1 })] });
    expect([a.log, b.log]).toEqual([['start'], ['start']]);
    expect(a.host.options).toEqual({ sample: 1 });
  });

  test("an option that a plugin can't take up restarts that plugin alone", () => {
    const [a, b] = [standIn('a'), standIn('b')];
    const { render } = open();
    render({ plugins: [a.make({ channel: 'one' }), b.make()] });
    render({ plugins: [a.make({ channel: 'two' }), b.make()] });
    expect([a.log, b.log]).toEqual([['start', 'stop', 'start'], ['start']]);
  });

  test('a new client restarts a plugin with that client', () => {
    const plugin = standIn('plugin');
    const { render } = open();
    const client = {};
    render({ client: {}, plugins: [plugin.make()] });
    render({ client, plugins: [plugin.make()] });
    expect(plugin.log).toEqual(['start', 'stop', 'start']);
    expect(plugin.host.client).toBe(client);
  });

  test('a plugin that is left out stops and hears no more, and the rest stop with the provider', () => {
    const onChanges = vi.fn();
    const [leaves, stays] = [standIn('leaves', { onChanges }), standIn('stays')];
    const { render, unmount } = open();
    render({ plugins: [leaves.make(), stays.make()] });
    render({ plugins: [stays.make()] });
    stays.host.apply([renamed(1, 'new')], 'event');
    expect(onChanges).not.toHaveBeenCalled();
    expect([leaves.log, stays.log]).toEqual([['start', 'stop'], ['start']]);
    unmount();
    expect(stays.log).toEqual(['start', 'stop']);
  });

  test('under StrictMode, one copy of a plugin is left running', () => {
    const onChanges = vi.fn();
    const [listener, source] = [standIn('listener', { onChanges }), standIn('source')];
    open(StrictMode).render({ plugins: [listener.make(), source.make()] });
    source.host.apply([renamed(1, 'new')], 'event');
    expect(listener.log).toEqual(['start', 'stop', 'start']);
    expect(onChanges).toHaveBeenCalledOnce();
  });

  test("a plugin has started before a child's effect runs", () => {
    const plugin = standIn('plugin');
    function Child() {
      useEffect(() => void plugin.log.push('effect'), []);
      return null;
    }
    open().render({ plugins: [plugin.make()] }, h(Child));
    expect(plugin.log).toEqual(['start', 'effect']);
  });

  test('a server render starts no plugin', () => {
    const plugin = standIn('plugin');
    expect(renderToString(open().tree({ plugins: [plugin.make()] }, 'page'))).toBe('page');
    expect(plugin.log).toEqual([]);
  });

  test.each(BAD_INPUT)('%s is refused with advice', async (_, plugins, advice) => {
    expect(await errorOf(open().tree({ plugins }))).toMatch(advice);
  });
});

test('a provider with plugins and no QueryClient says where to put it', async () => {
  expect(await errorOf(h(SupafreshProvider, { plugins: [make()] }))).toMatch(
    /inside the QueryClientProvider/,
  );
});

describe('configure', () => {
  test('it runs plugins, with the client, until its function is called', () => {
    const onChanges = vi.fn();
    const [listener, source] = [standIn('listener', { onChanges }), standIn('source')];
    const client = {};
    const stop = configure(new QueryClient(), { client, plugins: [listener.make(), source.make()] });
    source.host.apply([renamed(1, 'new')], 'event');
    stop();
    expect(listener.host.client).toBe(client);
    expect(onChanges.mock.calls).toEqual([[[renamed(1, 'new')], 'event']]);
    expect(listener.log).toEqual(['start', 'stop']);
  });

  test('on a server, it starts no plugin', () => {
    vi.stubGlobal('window', undefined);
    onTestFinished(() => void vi.unstubAllGlobals());
    const plugin = standIn('plugin');
    configure(new QueryClient(), { plugins: [plugin.make()] })();
    expect(plugin.log).toEqual([]);
  });

  test.each(BAD_INPUT)('%s is refused with advice', (_, plugins, advice) => {
    expect(() => configure(new QueryClient(), { plugins })).toThrow(advice);
  });
});
