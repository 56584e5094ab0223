// What the build does to the package's code. test/package runs the result.

import { transformSync } from 'esbuild';
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { markDevelopmentOnly } from '../../tools/development-only';
import { shortenPrivateNames } from '../../tools/private-names';

/** Builds a script that ends in `result = …`, and gives the code with what it worked out. */
function built(source) {
  const code = shortenPrivateNames(transformSync(source, { loader: 'ts' }).code, source);
  return { code, result: runInNewContext(`var result; ${code}; JSON.stringify(result)`) };
}

describe('private names', () => {
  test('fields, parameters and methods are renamed wherever `this` reaches them', () => {
    const { code, result } = built(`
      class Counter {
        private total = 1;
        constructor(private readonly step: number) {}
        private get doubled() { return this.total * 2; }
        private raise() { const { step, total: old } = this; this.total = old + step; }
        run() { [1, 2].forEach(() => this.raise()); return { step: this.step, doubled: this.doubled }; }
      }
      result = new Counter(3).run();`);
    expect(result).toBe('{"step":3,"doubled":14}');
    expect(code).not.toMatch(/this\.(total|step|raise|doubled)/);
  });

  test.each([
    [
      'on another instance',
      'same(other: Box) { return other.value === this.value; }',
      'new Box().same(new Box())',
    ],
    [
      'in a pattern',
      'same(other: Box) { const { value } = other; return value === this.value; }',
      'new Box().same(new Box())',
    ],
    [
      "on an inner object's `this`",
      'same() { return { value: 1, get() { return this.value; } }.get() === this.value; }',
      'new Box().same()',
    ],
  ])('a name that is also read %s is kept', (_, method, call) => {
    const { code, result } = built(`class Box { private value = 1; ${method} } result = ${call};`);
    expect(result).toBe('true');
    expect(code).toContain('this.value');
  });

  test("another class's public member of the same name is kept", () => {
    const { result } = built('class A { private size = 1; } class B { size = 2; } result = new B();');
    expect(result).toBe('{"size":2}');
  });

  test("a subclass's members are kept, as its base may be in another file", () => {
    const { result } = built('class A extends Object { private size = 1; } result = new A();');
    expect(result).toBe('{"size":1}');
  });
});

describe('what only development needs', () => {
  const code = markDevelopmentOnly('if (isDevelopment()) advise("some advice");');
  const bundled = (mode) =>
    transformSync(code, { minify: true, define: { 'process.env.NODE_ENV': `"${mode}"` } }).code;

  test('a minifier drops it for production only', () => {
    expect(bundled('production')).not.toContain('some advice');
    expect(bundled('development')).toContain('some advice');
  });

  test('it still runs on a page with no `process`', () => {
    expect(() => runInNewContext(code, { isDevelopment: () => false })).not.toThrow();
  });

  test('an assertion keeps its check and loses its description', () => {
    const imported = 'import { present } from "../errors/invariant.js";';
    expect(markDevelopmentOnly(`${imported} present(present(a, "an a").b, "a b");`)).toBe(
      `${imported} present(present(a).b);`,
    );
    expect(markDevelopmentOnly('present(a, "another function");')).toContain('another function');
  });
});
