import { expect, onTestFinished, test, vi } from 'vitest';
import { checkSettings } from '../../src/engine/setup';
import { FORMAT } from '../../src/schema/format';

test("a file of the first release's format loads, with one warning that says how to upgrade it", () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const [old, current] = [1, FORMAT].map((format) => ({ schema: { format, tables: {}, functions: {} } }));
  for (const settings of [old, old, current]) expect(checkSettings(settings)).toBe(settings);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Run `npx supafresh schema` again')]]);
});
