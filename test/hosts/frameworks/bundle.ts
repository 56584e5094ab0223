import '../../support/dom';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { compile, compileModule } from 'svelte/compiler';

for (const name of ['Node', 'Element', 'HTMLElement', 'HTMLMediaElement', 'SVGElement', 'Text', 'Comment'])
  globalThis[name] ??= window[name];

const svelte = {
  name: 'svelte',
  setup(bundler) {
    bundler.onLoad({ filter: /\.svelte(\.js)?$/ }, async ({ path }) => {
      const compiler = path.endsWith('.js') ? compileModule : compile;
      return { contents: compiler(await readFile(path, 'utf8'), { filename: path }).js.code };
    });
  },
};

/** Bundles an app as for a browser, and loads it. `inputs` are the files that went in. */
export async function loadApp(name) {
  const folder = await mkdtemp(join(tmpdir(), 'supafresh-'));
  const outfile = join(folder, 'app.cjs');
  try {
    const { metafile } = await build({
      entryPoints: [fileURLToPath(new URL(`apps/${name}.js`, import.meta.url))],
      bundle: true,
      format: 'cjs',
      conditions: ['svelte'],
      define: { 'process.env.NODE_ENV': '"production"' },
      plugins: [svelte],
      metafile: true,
      outfile,
    });
    return { ...createRequire(import.meta.url)(outfile), inputs: Object.keys(metafile.inputs) };
  } finally {
    await rm(folder, { recursive: true });
  }
}
