import type { RefetchReason } from '../maintain/verdict';

interface Reason {
  readonly why: string;
  /** What would avoid the refetch. */
  readonly advice: string;
  /** Takes the place of `advice` in an app that has no schema file. */
  readonly withoutSchema?: string;
}

/** What each reason means. test/devtools/advice.test.ts checks that following the advice avoids the refetch. */
export const REASONS: Record<RefetchReason, Reason> = {
  opaque: {
    why: 'Its result can’t be worked out from rows: it reads a function, GraphQL or a view that groups rows, or any view with no schema file. Or it has dependsOn, or uses unknown syntax.',
    advice: 'Query the table itself through REST, where that will do.',
    withoutSchema:
      'Add the schema file, which shows what a view or a function reads. Or query the table itself through REST.',
  },
  'unknown-change': {
    why: 'The rows that changed are not known, as after an RPC, a lost reply, revalidateTables, two writes that crossed, or Realtime connecting.',
    advice: 'Where an RPC is the cause, write with a table mutation, whose reply says which rows changed.',
  },
  'no-data': {
    why: 'It had no trusted result to patch: it was loading, stale or failed.',
    advice: 'If this repeats, check the query’s error. Once it has loaded, it can be patched.',
  },
  'no-key': {
    why: 'Its rows can’t be told apart.',
    advice: 'Select the table’s primary key, in embeds too.',
  },
  'missing-column': {
    why: 'The change lacks a value that the query selects.',
    advice: 'Leave disableAutoQuery off, and give manual updates every selected column.',
  },
  filter: {
    why: 'A filter can’t be evaluated here.',
    advice:
      'Prefer comparisons or ilike to textSearch and regular expressions, and leave disableAutoQuery off.',
    withoutSchema:
      'Add the schema file, which gives the column’s type. Prefer comparisons or ilike to textSearch and regular expressions.',
  },
  order: {
    why: 'Two values can’t be ordered without their type or collation.',
    advice: 'Write the schema file again if the column is new, or give the column an ICU or "C" collation.',
    withoutSchema: 'Add the schema file, which gives enum order and collation.',
  },
  'sort-column': {
    why: 'The value that the rows are sorted by is not known.',
    advice: 'Select the sort column.',
  },
  tie: {
    why: 'The row ties with the edge of the window.',
    advice: 'End the order with a unique column, such as the primary key.',
  },
  refill: {
    why: 'A row left a full window, and only the server knows which comes next.',
    advice:
      'Drop the limit, if the list is short. A scroll hook still refills, but reads only the missing rows.',
  },
  window: {
    why: 'Rows before the window may have shifted.',
    advice: 'Load from the first row with a scroll hook, in place of an offset.',
  },
  count: {
    why: 'It is unknown whether the row was counted before.',
    advice:
      'Select the count’s filter columns in a query that shows the row. For Realtime, set replica identity full.',
  },
  aggregate: {
    why: 'The query aggregates, which is left to Postgres.',
    advice: "For a plain count, use { count: 'exact', head: true }.",
  },
  embed: {
    why: 'An embed’s rows can’t be worked out.',
    advice: 'Select the keys that link the embed to its parent, and set no limit on it.',
    withoutSchema: 'Add the schema file, and select the keys that link the embed to its parent.',
  },
  join: {
    why: 'An embed that filters or orders its parents changed.',
    advice: 'Filter or sort by a column of the parent, such as the foreign key.',
  },
  single: {
    why: 'It may no longer have exactly one row.',
    advice: 'Filter by a unique key, and use maybeSingle if the row can go.',
  },
  headers: {
    why: 'The query and the change ran under different headers.',
    advice: 'Send the same custom headers with reads and writes.',
  },
  race: {
    why: 'A read or another write overlapped the change.',
    advice: 'It is harmless when rare. If it repeats, read less often: raise staleTime, or stop polling.',
  },
  bulk: {
    why: 'Reading again is cheaper than patching so many rows.',
    advice: 'Write fewer rows at once, or show fewer rows with this embed.',
  },
};

/** Why a query was refetched, and what would avoid that. */
export function explain(reason: RefetchReason, hasSchema: boolean): Pick<Reason, 'why' | 'advice'> {
  const { why, advice, withoutSchema = advice } = REASONS[reason];
  return { why, advice: hasSchema ? advice : withoutSchema };
}
