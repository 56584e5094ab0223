// The queries of the app whose caches were recorded. Each has:
//
//   use(hooks, db, core)  mounts it. `core` is `supafresh/query-core`
//   loadMore(result)      takes it past its first page, if it is paged
//   shown(result)         what the app shows of the hook's result
//   fresh(db)             what it should show now, read without the library

import { useInfiniteQuery } from '@tanstack/react-query';

const tickets = (db, select = 'id,title', options) => db.from('tickets').select(select, options);
const counted = (db, select) => tickets(db, select, { count: 'exact' }).order('id');
const notes = (db) => db.from('notes').select('id,body').order('id');
const dataAndCount = ({ data, count }) => ({ data, count });

async function read(request) {
  const { data, count, error } = await request;
  if (error) throw new Error(error.message);
  return { data, count };
}

const query = (build, options) => ({
  use: (hooks, db) => hooks.useQuery(build(db), options),
  shown: dataAndCount,
  fresh: (db) => read(build(db)),
});

/** Two pages of two rows. */
const scroll = (hook, build, options) => ({
  use: (hooks, db) => hooks[hook](build(db), options),
  loadMore: (result) => result.loadMore(),
  shown: dataAndCount,
  fresh: (db) => read(build(db).limit(4)),
});

const infiniteOptions = (factory, build, options) => ({
  use: (_, db, core) => useInfiniteQuery(core[factory](build(db), options)),
  loadMore: (result) => result.fetchNextPage(),
  shown: ({ data }) => data?.pages.flatMap((page) => page.data),
  fresh: async (db) => (await read(build(db).limit(4))).data,
});

/** Queries whose rows a write can patch. */
export const patchable = {
  list: query((db) => tickets(db).order('id')),
  filtered: query((db) =>
    tickets(db, 'id,name:title,priority')
      .in('owner_id', [1, 2])
      .or('priority.lt.3,priority.gt.5')
      .neq('code', '$5 & 10%')
      .order('priority', { ascending: false, nullsFirst: false }),
  ),
  limited: query((db) => counted(db).limit(3)),
  range: query((db) => counted(db).range(1, 3)),
  headCount: query((db) => tickets(db, '*', { count: 'exact', head: true })),
  single: query((db) => tickets(db).eq('id', 1).single()),
  maybeSingle: query((db) => tickets(db).eq('id', 2).maybeSingle()),
  absent: query((db) => tickets(db).eq('id', 8).maybeSingle()),
  embeds: query((db) =>
    tickets(db, 'id,title,people(id,name),comments(id,body),tags(id,name)')
      .lte('id', 2)
      .order('id')
      .order('id', { referencedTable: 'comments', ascending: false })
      .order('id', { referencedTable: 'tags' }),
  ),
  otherSchema: query((db) => db.schema('billing').from('invoices').select('id,total').order('id')),
  customHeader: query((db) => notes(db).setHeader('x-team', 'red')),
  noHeader: query(notes),
  namespace: query((db) => db.from('events').select('id,name').order('id'), { namespace: 'second project' }),
  offsetScroll: scroll('useOffsetInfiniteScrollQuery', counted, { pageSize: 2 }),
  cursorScroll: scroll('useCursorInfiniteScrollQuery', (db) =>
    tickets(db, 'id,title,priority').order('priority').order('id').limit(2),
  ),
  offsetPages: {
    use: (hooks, db) => hooks.useOffsetInfiniteQuery(tickets(db).order('id'), { pageSize: 3 }),
    loadMore: (result) => result.setSize(2),
    shown: ({ data }) => data,
    async fresh(db) {
      const { data } = await read(tickets(db).order('id'));
      return [data.slice(0, 3), data.slice(3, 6)];
    },
  },
  // The second page is jumped over.
  numberedPages: {
    use: (hooks, db) => hooks.useInfiniteOffsetPaginationQuery(counted(db, 'title,id'), { pageSize: 2 }),
    loadMore: (result) => result.setPage(2),
    shown: ({ pages, count }) => ({ pages, count }),
    async fresh(db) {
      const { data, count } = await read(counted(db));
      return { pages: [data.slice(0, 2), [], data.slice(4, 6)], count };
    },
  },
};

/** The same, on TanStack Query alone. */
export const patchableOnTanStack = {
  offsetOptions: infiniteOptions('offsetInfiniteQueryOptions', (db) => counted(db, 'id,title,state'), {
    pageSize: 2,
  }),
  cursorOptions: infiniteOptions('cursorInfiniteQueryOptions', (db) => tickets(db).order('id').limit(2)),
  // As from the server cache, which marks the value as being of unknown age.
  prefetched: {
    ...query((db) => tickets(db, 'id,title,code').order('id')),
    prefetch: (core, cache, db) =>
      core.prefetchQuery(cache, tickets(db, 'id,title,code').order('id'), { via: (request) => request }),
  },
};

const titles = (connection) => connection?.edges.map(({ node }) => node);
const FIRST_TICKETS = `query First($count: Int) {
  ticketsCollection(first: $count) { edges { node { id title } } }
}`;
const TICKET_PAGES = `query Pages($after: Cursor) {
  ticketsCollection(first: 2, after: $after) { edges { node { id title } } pageInfo { hasNextPage endCursor } }
}`;

/** Queries that a write to their tables refetches. */
export const refetchable = {
  view: query((db) => db.from('open_tickets').select().order('id')),
  csv: query((db) => tickets(db).order('id').csv()),
  rpc: query((db) => db.rpc('tickets_from', { least_priority: 1 }).select('id,title').order('id')),
  rpcByGet: query((db) =>
    db.rpc('tickets_from', { least_priority: 2 }, { get: true }).select('id,title').order('id'),
  ),
  graphql: {
    use: (hooks, db) => hooks.useGraphQLQuery(db, FIRST_TICKETS, { count: 3 }),
    shown: ({ data }) => titles(data?.ticketsCollection),
    fresh: async (db) => (await read(tickets(db).order('id').limit(3))).data,
  },
  graphqlPages: {
    use: (hooks, db) => hooks.useGraphQLInfiniteQuery(db, TICKET_PAGES),
    loadMore: (result) => result.loadMore(),
    shown: ({ data }) => titles(data?.ticketsCollection),
    fresh: async (db) => (await read(tickets(db).order('id').limit(4))).data,
  },
};

const bucket = (db, mode) => db.storage.from(mode === 'public' ? 'open' : 'closed');
const list = async (db, mode) => (await read(bucket(db, mode).list('docs'))).data;
// Signatures and versions differ from one read to the next.
const bare = (url) => url?.split('?')[0];
const urlOf = (db, mode, path) =>
  bucket(db, mode).getPublicUrl(path).data.publicUrl.replace('/public/closed/', '/sign/closed/');

const fileUrl = (mode, options) => ({
  use: (hooks, db) => hooks.useFileUrl(bucket(db, mode), 'docs/a.txt', mode, options),
  shown: ({ data }) => bare(data),
  fresh: (db) => urlOf(db, mode, 'docs/a.txt'),
});

const directoryUrls = (mode) => ({
  use: (hooks, db) => hooks.useDirectoryFileUrls(bucket(db, mode), 'docs', mode),
  shown: ({ data }) => data?.map((file) => ({ ...file, url: bare(file.url) })),
  fresh: async (db) =>
    (await list(db, mode))
      .filter((file) => file.id)
      .map((file) => ({ ...file, url: urlOf(db, mode, `docs/${file.name}`) })),
});

export const storage = {
  directory: {
    use: (hooks, db) => hooks.useDirectory(bucket(db, 'private'), 'docs'),
    shown: ({ data }) => data,
    fresh: (db) => list(db, 'private'),
  },
  publicUrl: fileUrl('public'),
  checkedUrl: fileUrl('public', { ensureExistence: true, download: 'a copy.txt' }),
  signedUrl: fileUrl('private', { expiresIn: 600 }),
  publicUrls: directoryUrls('public'),
  signedUrls: directoryUrls('private'),
};

/** Values that were stored, and can't be trusted when they come back. */
export const untrusted = {
  // Stored while an optimistic insert was pending. That insert never reached the server.
  pending: query((db) => db.from('drafts').select('id,body').order('id')),
  // JSON keeps nothing of a Blob.
  download: {
    use: (hooks, db) => hooks.useDownload(bucket(db, 'private'), 'docs/a.txt'),
    shown: ({ data }) => data?.size,
    fresh: async (db) => (await read(bucket(db, 'private').download('docs/a.txt'))).data.size,
  },
};

/** The server cache's queries. Each gives the arguments of `cache.query`, from a client with no user and Ada's. */
export const server = {
  list: ({ db }) => [counted(db), { scope: 'public' }],
  ofOwner1: ({ db }) => [tickets(db).eq('owner_id', 1).order('id'), { scope: 'public' }],
  ofOwner2: ({ db }) => [tickets(db).eq('owner_id', 2).order('id'), { scope: 'public' }],
  byWord: ({ db }) => [tickets(db).in('state', ['waiting', 'closed']).order('id'), { scope: 'public' }],
  single: ({ db }) => [tickets(db).eq('id', 1).single(), { scope: 'public' }],
  embed: ({ db }) => [tickets(db, 'id,people(name)').eq('id', 2), { scope: 'public' }],
  view: ({ db }) => [db.from('open_tickets').select().order('id'), { scope: 'public' }],
  rpc: ({ db }) => [
    db.rpc('tickets_from', { least_priority: 6 }).select('id').order('id'),
    { scope: 'public' },
  ],
  otherSchema: ({ db }) => [db.schema('billing').from('invoices').select(), { scope: 'public' }],
  anyTable: ({ db }) => [db.from('tags').select().order('id'), { scope: 'public', dependsOn: ['*'] }],
  anonymous: ({ db }) => [notes(db), { scope: db }],
  customHeader: ({ db }) => [notes(db).setHeader('x-team', 'red'), { scope: db }],
  ofAda: ({ ada }) => [notes(ada), { scope: ada }],
  byUuid: ({ ada }) => [notes(ada).eq('owner', '00000000-0000-4000-8000-00000000000a'), { scope: ada }],
};

/** A query that was cached, and then invalidated before Redis was dumped. */
export const invalidated = {
  query: ({ db }) => [db.from('comments').select().eq('ticket_id', 1).order('id'), { scope: 'public' }],
  by: { table: 'comments', filter: { path: 'ticket_id', value: 1 } },
};

/** One for each way in which a value names its counter. */
export const invalidations = [
  { table: 'tickets', filter: { path: 'owner_id', value: 1 } },
  { table: 'tickets', filter: { path: 'owner_id', value: null } },
  { table: 'tickets', filter: { path: 'state', value: 'Waiting' } },
  { table: 'tickets', filter: { path: 'code', value: 'yes' } },
  { table: 'notes', filter: { path: 'owner', value: '00000000-0000-4000-8000-00000000000A' } },
  { schema: 'billing', table: 'invoices', filter: { path: 'total', value: '9.50' } },
];
