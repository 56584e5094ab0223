// The command with no options, in a Supabase CLI project whose local database is this file's stack.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { main } from '../../src/cli/main';
import { parseSchema } from '../../src/cli/parse-schema';
import { useStack } from '../support/stack';

const stack = useStack({
  sql: `create table notes (id int primary key);
    create schema api; create table api.posts (id int primary key);
    create schema odd; create function odd.run(text) returns void language plpgsql as 'begin execute $1; end'`,
});
let port;
let dbUrl;
beforeAll(async () => {
  // The Supabase CLI gives every local database this password.
  await stack.sql("alter role postgres password 'postgres'");
  ({ port, href: dbUrl } = Object.assign(new URL(stack.dbUrl), { password: 'postgres' }));
});

const config = (schemas = '["public", "api", "graphql_public"]', dbPort = port) =>
  `project_id = "app"\n\n[api]\nschemas = ${schemas}\n\n[db]\nport = ${dbPort}\n`;

function project(files) {
  const root = fs.mkdtempSync(join(tmpdir(), 'supafresh-project-'));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  for (const [name, text] of Object.entries({ 'supabase/config.toml': config(), ...files })) {
    fs.mkdirSync(dirname(join(root, name)), { recursive: true });
    fs.writeFileSync(join(root, name), text);
  }
  const read = (name) => fs.readFileSync(join(root, name), 'utf8');
  return {
    read,
    tablesIn: (name) => Object.keys(parseSchema(read(name), name.split('.').at(-1)).tables),
    async run(argv = [], { env = {}, from = '.' } = {}) {
      const lines = [];
      const print = (line) => lines.push(line);
      const code = await main(['schema', ...argv], { cwd: join(root, from), env, out: print, err: print });
      return { code, output: lines.join('\n') };
    },
  };
}

const BOTH = ['api.posts', 'public.notes'];

test('it finds the database and the exposed schemas from any folder of the project', async () => {
  const { run, tablesIn } = project({ 'tsconfig.json': '{}', 'src/pages/home.ts': '' });
  expect(await run([], { from: 'src/pages' })).toEqual({
    code: 0,
    output: expect.stringContaining(`Wrote ${join('..', 'schema.ts')}`),
  });
  expect(tablesIn('src/schema.ts')).toEqual(BOTH);
  expect(await run(['--check'])).toEqual({ code: 0, output: `${join('src', 'schema.ts')} is up to date.` });
});

test.each([
  [
    "src/schema.ts is the app's own",
    { 'tsconfig.json': '{}', 'src/schema.ts': 'export const user = {};' },
    'supabase/schema.ts',
  ],
  ['there is no TypeScript and no src', {}, 'supabase/schema.json'],
  [
    'a schema file is there already',
    { 'tsconfig.json': '{}', 'src/schema.json': '{ "format": 1, "tables": {} }' },
    'src/schema.json',
  ],
])('when %s, the file goes to its own place', async (_, files, path) => {
  const { run, tablesIn } = project(files);
  expect((await run()).code).toBe(0);
  expect(tablesIn(path)).toEqual(BOTH);
});

test('env() values come from the environment, and then from .env files', async () => {
  const { run, tablesIn } = project({
    'supabase/config.toml': config('["env(EXPOSED)"]', '"env(DB_PORT)"'),
    '.env': `# local\r\nexport DB_PORT=${port} # the database\r\nEXPOSED="public"\r\n`,
  });
  expect((await run([], { env: { EXPOSED: 'api' } })).code).toBe(0);
  expect(tablesIn('supabase/schema.json')).toEqual(['api.posts']);
});

test('a config with a byte-order mark and Windows line endings is read', async () => {
  const { run, tablesIn } = project({ 'supabase/config.toml': `\ufeff${config().replaceAll('\n', '\r\n')}` });
  await run();
  expect(tablesIn('supabase/schema.json')).toEqual(BOTH);
});

test("DATABASE_URL comes before the project's database, and with --out the project plays no part", async () => {
  const { run, tablesIn } = project({ 'supabase/config.toml': config(undefined, '"unused"') });
  const env = { DATABASE_URL: dbUrl };
  await run([], { env });
  await run(['--out', 'given.json'], { env });
  expect([tablesIn('supabase/schema.json'), tablesIn('given.json')]).toEqual([BOTH, ['public.notes']]);
});

test.each([
  ['broken TOML', () => `${config()}secret = hunter2 hunter2`, 'not valid TOML at line 8'],
  ['a port that is no number', () => config(undefined, '"1@example"'), 'not a port number'],
  ['a variable that is not set', () => config(undefined, '"env(MISSING)"'), 'env(MISSING), which is not set'],
  ['schemas that are no names', () => config('[1]'), 'not a list of names'],
  ['a schema that no migration has made', () => config('["later"]'), 'apply the migrations'],
])('%s gets a clear error', async (_, text, message) => {
  const { code, output } = await project({ 'supabase/config.toml': text() }).run();
  expect([code, output]).toEqual([2, expect.stringContaining(message)]);
  expect(output).not.toContain('hunter2');
});

test('it lists what it could not analyse, and what would help', async () => {
  const { code, output } = await project({}).run(['--schema', 'odd']);
  expect(code).toBe(0);
  expect(output).toMatch(
    /function odd.run: it executes SQL .*\n.*read and write any table: odd.run.*\n.*`using`.*`stable`/,
  );
});
