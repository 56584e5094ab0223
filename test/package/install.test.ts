import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { helpDesk, useStack } from '../support/stack';
import { createProject, locked, source, tarball, tool } from './project';

const stack = useStack({ sql: helpDesk.schema });
beforeEach(() => stack.sql(helpDesk.seed));

const SUPABASE = '@supabase/supabase-js';
const REACT = ['react', 'react-dom', '@types/react', '@types/react-dom'];

async function installWithPnpm(project, packages) {
  const tools = createProject('pnpm');
  await tools.install('pnpm@10');
  const pnpm = join(tools.folder, 'node_modules/.bin/pnpm');
  await project.run([pnpm, 'add', '--store-dir', join(tools.folder, 'store'), ...packages]);
}

const SETUPS = [
  { name: 'only SWR', app: 'swr', peers: ['swr', ...REACT], lacks: ['@tanstack'] },
  {
    name: 'only TanStack Query',
    app: 'react-query',
    peers: ['@tanstack/react-query', ...REACT],
    lacks: ['swr'],
  },
  { name: 'no React', app: 'query-core', peers: ['@tanstack/query-core'], lacks: ['react', 'swr'] },
  { name: 'no host', app: 'server', peers: [], lacks: ['react', 'swr', '@tanstack'] },
  {
    // The app names neither postgrest-js nor query-core, and pnpm links only what is declared.
    name: 'pnpm',
    app: 'react-query',
    peers: ['@tanstack/react-query', ...REACT],
    lacks: ['swr', '@supabase/postgrest-js', '@tanstack/query-core'],
    install: installWithPnpm,
  },
  {
    name: 'a git URL',
    app: 'query-core',
    from: `git+${pathToFileURL(source)}`,
    peers: ['@tanstack/query-core'],
    lacks: ['react', 'swr', 'tsdown'],
  },
];

const preload = (name) => ['--import', new URL(`apps/${name}.mjs`, import.meta.url).href];

describe.each(SETUPS)(
  'an empty project with $name',
  ({ name, app, from = tarball, peers, lacks, install }) => {
    const project = createProject(`with-${name.replaceAll(' ', '-')}`);
    let diagnostics;

    beforeAll(async () => {
      const packages = [from, ...locked(SUPABASE, ...peers)];
      await (install ? install(project, packages) : project.install(...packages));
      for (const type of ['module', 'commonjs']) {
        project.write(`${type}/package.json`, { type });
        project.copy('test/package/apps/setup.ts', `${type}/setup.ts`);
        project.copy(`test/package/apps/${app}.ts`, `${type}/app.ts`);
      }
      project.write('tsconfig.json', {
        compilerOptions: { strict: true, module: 'node16', target: 'es2022', types: [], skipLibCheck: false },
      });
      diagnostics = (await project.attempt([tool('tsc')])).stdout
        .split('\n')
        .filter((line) => /^\S/.test(line));
    });

    test('gets no peer that it did not ask for', () => {
      expect(lacks.filter((peer) => existsSync(join(project.folder, 'node_modules', peer)))).toEqual([]);
    });

    test("type-checks, the package's own declarations included", () => {
      const isOthers = (line) => /^node_modules\//.test(line) && !/^[^(]*\/supafresh\/dist\//.test(line);
      expect(diagnostics.filter((line) => !isOthers(line))).toEqual([]);
    });

    test.each(['module', 'commonjs'])('runs a query and a write as %s', async (type) => {
      const dom = peers.includes('react') ? preload('dom') : [];
      const output = await project.run(['node', ...preload('web-socket'), ...dom, `${type}/app.js`], {
        SUPABASE_URL: stack.url,
        SUPABASE_KEY: stack.anonKey,
      });
      expect(JSON.parse(output)).toEqual({
        names: ['Support', 'Billing', 'Sales'],
        // A host's cache is patched. The server's is invalidated, and reads again.
        methods: app === 'server' ? ['GET', 'POST', 'GET'] : ['GET', 'POST'],
      });
    });

    test('writes a schema file with the bin', async () => {
      const bin = join(project.folder, 'node_modules/.bin/supafresh');
      await project.run([bin, 'schema', '--out', 'schema.json'], { DATABASE_URL: stack.dbUrl });
      expect(project.read('schema.json')).toContain('ticket_tags');
    });
  },
);
