import { execFile } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { transform } from 'esbuild';
import { format } from 'prettier';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { AUTH_LOG_SQL } from '../../src/auth/log/migration';
import { main } from '../../src/cli/main';
import { readSchema } from '../../src/cli/read-schema';
import { buildExecutable } from '../support/executable';
import { helpDesk, useStack } from '../support/stack';

const stack = useStack({
  sql: `${helpDesk.schema};
    create schema "it's";
    create table "it's"."a ""b"" \`\${c}\` */" (
      "__proto__" jsonb default '{"__proto__": {"x": -1.5}}', "constructor" text default E'"\\'\\\\ // }\\u2028', "é😀" int, "1" int);
    create function "it's"."__proto__"("it's"."a ""b"" \`\${c}\` */") returns int language sql as 'select 1'`,
});

const folder = fs.mkdtempSync(join(tmpdir(), 'supafresh-cli-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));
let files = 0;
const fresh = (extension = 'json') => join(folder, `${files++}.${extension}`);
const read = (path) => fs.readFileSync(path, 'utf8');

async function run(argv, env = {}) {
  const lines = [];
  const print = (line) => lines.push(line);
  const code = await main(argv, { cwd: folder, env, out: print, err: print });
  const output = lines.join('\n');
  expect(output).not.toContain(new URL(stack.dbUrl).password);
  expect(output).not.toContain('127.0.0.1');
  return { code, output };
}
const schema = (path, ...rest) => run(['schema', '--db-url', stack.dbUrl, '--out', path, ...rest]);
const urlWith = (parts) => Object.assign(new URL(stack.dbUrl), parts).href;
const BOTH = ['--schema', 'public', "--schema=it's"];

async function listen(onConnection) {
  const server = createServer((socket) => onConnection(socket.on('error', () => {}))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { server, port: server.address().port };
}

test('a .json file and a .ts module hold the same, whatever the names', async () => {
  const [json, ts] = [join(folder, 'new', 'schema.json'), fresh('ts')];
  expect((await schema(json, ...BOTH)).code).toBe(0);
  expect((await schema(ts, ...BOTH)).code).toBe(0);
  const { code } = await transform(read(ts), { loader: 'ts' });
  const module = await import(`data:text/javascript,${encodeURIComponent(code)}`);
  const expected = JSON.stringify(await readSchema(stack.dbUrl, ['public', "it's"]));
  expect(expected.match(/"__proto__"/g)).toHaveLength(3);
  for (const value of [JSON.parse(read(json)), module.default, module.schema]) {
    expect(JSON.stringify(value)).toBe(expected);
  }
  expect(read(ts)).toContain("import type { SchemaFile } from 'supafresh';");
});

test.each(['json', 'ts'])(
  'a reformatted .%s file passes --check, and is not rewritten',
  async (extension) => {
    const path = fresh(extension);
    await schema(path, ...BOTH);
    const pretty = await format(read(path), {
      filepath: path,
      singleQuote: true,
      semi: false,
      printWidth: 40,
    });
    const windows = `\ufeff${pretty.replaceAll('\n', '\r\n')}`;
    for (const bytes of [Buffer.from(pretty), Buffer.from(windows), Buffer.from(windows, 'utf16le')]) {
      fs.writeFileSync(path, bytes);
      expect((await schema(path, ...BOTH, '--check')).code).toBe(0);
      await schema(path, ...BOTH);
      expect(fs.readFileSync(path).equals(bytes)).toBe(true);
    }
  },
);

test('--check exits with 1 after a migration, says what changed, and writes nothing', async () => {
  const path = fresh('ts');
  expect(await schema(path, '--check')).toEqual({
    code: 1,
    output: expect.stringContaining('does not exist'),
  });
  await schema(path);
  const before = read(path);
  await stack.sql('alter table tags add color text; create table extra ()');
  const { code, output } = await schema(path, '--check');
  expect([code, read(path)]).toEqual([1, before]);
  expect(output).toMatch(/added: public.extra\n {2}changed: public.tags$/);
  await schema(path);
  expect((await schema(path, '--check')).code).toBe(0);
});

test('--check names the cause when the file was saved in a legacy code page', async () => {
  const path = fresh();
  await schema(path, ...BOTH);
  fs.writeFileSync(path, read(path).replace('é😀', 'é'), 'latin1');
  expect(await schema(path, ...BOTH, '--check')).toEqual({
    code: 1,
    output: expect.stringContaining('UTF-8'),
  });
});

test('a file with a merge conflict is written again, through a link too', async () => {
  const [path, link] = [fresh(), fresh()];
  await schema(path);
  const good = read(path);
  fs.writeFileSync(path, good.replace('"tables": {', '"tables": {\n<<<<<<< HEAD'));
  fs.symlinkSync(path, link);
  expect(await schema(link, '--check')).toEqual({ code: 1, output: expect.stringContaining('damaged') });
  await schema(link);
  expect(read(path)).toBe(good);
});

test.each([
  ['json', '{ "format": 99, "relations": [] }', 'Upgrade supafresh'],
  ['ts', 'export default define({ format: 99 });', 'Upgrade supafresh'],
  ['json', '{ "name": "app" }', 'not a schema file'],
  ['ts', 'export type Database = { public: { Tables: {} } };', 'not a schema file'],
])('the .%s file %s is left alone', async (extension, text, message) => {
  const path = fresh(extension);
  fs.writeFileSync(path, text);
  for (const flags of [[], ['--check']]) {
    expect(await schema(path, ...flags)).toEqual({ code: 2, output: expect.stringContaining(message) });
  }
  expect(read(path)).toBe(text);
});

test("DATABASE_URL is the default, and other tools' parameters in it do no harm", async () => {
  const DATABASE_URL = `${stack.dbUrl}?pgbouncer=true&supa=base-pooler.x&sslmode=prefer&schema=public`;
  expect((await run(['schema', '--out', fresh()], { DATABASE_URL })).code).toBe(0);
});

async function closedPort() {
  const { server, port } = await listen(() => {});
  await once(server.close(), 'close');
  return urlWith({ port });
}
const standIn = (onConnection) => async () =>
  urlWith({ port: (await listen(onConnection)).port, search: 'connect_timeout=0.3' });

test.each([
  ['a project URL', () => stack.url, 'must look like postgresql://'],
  ['no URL at all', () => 'password=hunter2', 'must look like postgresql://'],
  ['a bare # in the password', () => 'postgres://127.0.0.1:1#hunter2@127.0.0.1/db', 'percent-encoded'],
  ['a bare % in the password', () => 'postgres://u:hunter2%@127.0.0.1/db', 'percent-encoded'],
  ['a wrong password', () => urlWith({ password: 'hunter2' }), 'user or password'],
  ['a wrong database', () => urlWith({ pathname: 'hunter2' }), 'no database of the name'],
  ['a wrong sslmode', () => urlWith({ search: 'sslmode=yes' }), 'sslmode is not valid'],
  ['TLS that the server lacks', () => urlWith({ search: 'sslmode=require' }), 'sslmode'],
  [
    'a missing certificate',
    () => urlWith({ search: `sslmode=verify-full&sslrootcert=${fresh()}` }),
    'its path',
  ],
  ['a closed port', closedPort, 'connection was refused'],
  ['a silent stand-in server', standIn((socket) => socket.resume()), 'did not answer in time'],
  ['a stand-in server that hangs up', standIn((socket) => socket.resume().end()), 'and port'],
])('%s gets a clear error, and leaves the file whole', async (_, url, message) => {
  const path = fresh();
  const text = '{ "format": 1, "tables": {}, "functions": {} }';
  fs.writeFileSync(path, text);
  const { code, output } = await run(['schema', '--db-url', await url(), '--out', path]);
  expect([code, output, read(path)]).toEqual([2, expect.stringContaining(message), text]);
  expect(output).not.toContain('hunter2');
});

test('a mistake in the arguments is named, and never quotes the URL', async () => {
  const url = ['--db-url', stack.dbUrl];
  const out = ['--out', fresh()];
  const directory = fresh();
  fs.mkdirSync(directory);
  for (const [argv, message] of [
    [[], 'Name a command'],
    [[stack.dbUrl], 'no such command'],
    [['schema', ...url], '--out is missing'],
    [['schema', ...out], 'set DATABASE_URL'],
    [['schema', ...out, stack.dbUrl], 'belongs to no option'],
    [['schema', ...out, `--dburl=${stack.dbUrl}`], 'no option --dburl.'],
    [['schema', ...out, `--db-url ${stack.dbUrl}`], 'not valid'],
    [['schema', '--db-url', ...out], '--db-url needs a value'],
    [['schema', ...url, ...out, ...out], 'only once'],
    [['schema', ...url, ...out, '--check=no'], 'takes no value'],
    [['schema', ...url, ...out, '--schema', stack.dbUrl], 'was given a URL'],
    [['schema', ...url, ...out, '--schema', "pub'lic"], `no schema "pub'lic"`],
    [['schema', ...url, '--out', fresh('yaml')], '.json or .ts'],
    [['schema', ...url, '--out', directory], 'Could not read'],
    [['sql'], 'supafresh sql auth-log'],
    [['sql', 'other'], 'no such migration'],
  ]) {
    expect(await run(argv)).toEqual({ code: 2, output: expect.stringContaining(message) });
  }
  expect(fs.existsSync(out[1])).toBe(false);
});

test('every command has help', async () => {
  expect(await run(['--help'])).toEqual({ code: 0, output: expect.stringContaining('COMMAND') });
  expect(await run(['schema', '-h'])).toEqual({ code: 0, output: expect.stringContaining('--check') });
  expect(await run(['sql', '--help'])).toEqual({ code: 0, output: expect.stringContaining('auth-log') });
});

test('the executable prints the migration, and exits with the code of its command', async () => {
  const outfile = await buildExecutable();
  const exec = (...argv) =>
    new Promise((resolve) => {
      const child = execFile(process.execPath, [outfile, ...argv], (_, out) =>
        resolve([child.exitCode, out]),
      );
    });
  expect(read(outfile)).toMatch(/^#!/);
  expect(await exec('sql', 'auth-log')).toEqual([0, AUTH_LOG_SQL]);
  expect(await exec('schema', '--db-url', stack.dbUrl, '--out', fresh(), '--check')).toEqual([1, '']);
  const hangsUp = await standIn((socket) => socket.resume().end())();
  expect(await exec('schema', '--db-url', hangsUp, '--out', fresh())).toEqual([2, '']);
});
