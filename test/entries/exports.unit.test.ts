// What is public is kept for ever, so each name is added by hand to exports.json.

import { expect, test } from 'vitest';
import manifest from '../../package.json';
import pinned from './exports.json';

test('every entry of the package has a pinned list', () => {
  const entries = Object.keys(manifest.exports).filter((path) => path !== './package.json');
  expect(Object.keys(pinned)).toEqual(entries.map((path) => `supafresh${path.slice(1)}`));
});

test.each(Object.keys(pinned))('%s exports the pinned names and no others', async (entry) => {
  expect(Object.keys(await import(/* @vite-ignore */ entry)).sort()).toEqual([...pinned[entry]].sort());
});

test('both hosts have the same hooks and components', () => {
  const hooks = (host) => pinned[`supafresh/${host}`].filter((name) => /^(use|Supafresh|Require)/.test(name));
  expect(hooks('swr').sort()).toEqual(hooks('react-query').sort());
});
