import { QueryCache } from 'supafresh/server';
import { afterEach, beforeEach, vi } from 'vitest';
import { network } from '../support/network';
import { helpDesk, useStack } from '../support/stack';

export const ADA = '00000000-0000-4000-8000-00000000000a';
export const BO = '00000000-0000-4000-8000-00000000000b';

const NOTES = `
  create table notes (body text, owner uuid);
  alter table notes enable row level security;
  create policy own on notes using (owner is null or owner = auth.uid());
  insert into notes values ('for all', null), ('of ada', '${ADA}'), ('of bo', '${BO}');
  create table folders (id int primary key, name text, parent_id int references folders);
  insert into folders values (1, 'root', null), (2, 'leaf', 1);
  create table places (id int primary key, latitude real);
  insert into places values (1, 52.5200066);`;

/** The help desk plus private notes, with a client whose requests are recorded. Filled in before each test. */
export function useOrigin(options) {
  const stack = useStack({ sql: helpDesk.schema + NOTES, ...options });
  const origin = { stack };
  beforeEach(async () => {
    await stack.sql(helpDesk.seed);
    origin.net = network();
    origin.client = (settings) => stack.client({ fetch: origin.net.fetch, ...settings });
    origin.db = origin.client();
    origin.reads = () => origin.net.reads().length;
  });
  afterEach(() => vi.restoreAllMocks());
  return origin;
}

/** A cache, with what it reported and a way to wait for what it gave to `waitUntil`. */
export function createCache(options) {
  const work = [];
  const errors = [];
  const cache = new QueryCache(
    { waitUntil: (promise) => work.push(promise) },
    { fresh: 60_000, stale: 600_000, onError: (error) => errors.push(error), ...options },
  );
  async function settled() {
    while (work.length) await work.shift();
  }
  return Object.assign(cache, { errors, settled });
}

/** Moves the wall clock on, for the rest of the test. */
export const advance = (ms) => {
  const now = Date.now() + ms;
  vi.spyOn(Date, 'now').mockReturnValue(now);
};

export const title = (db, id = 1) => db.from('tickets').select('title').eq('id', id).single();
export const notes = (db) => db.from('notes').select('body').order('body');
export const bodies = ({ data }) => data.map((note) => note.body);
export const rename = (stack, to, id = 1) => stack.sql(`update tickets set title = '${to}' where id = ${id}`);
