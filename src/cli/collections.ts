/** Groups items under their keys, in the order given. */
export function groupBy<Key, Item>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** All that can be reached from `starts`, themselves included, nearest first. */
export function closure<Item>(starts: Iterable<Item>, next: (item: Item) => Iterable<Item>): Item[] {
  const seen = new Set(starts);
  for (const item of seen) for (const found of next(item)) seen.add(found);
  return [...seen];
}

export const unique = <Item>(items: Iterable<Item>): Item[] => [...new Set(items)];

export const sortedNames = (names: Iterable<string>): string[] => unique(names).sort();

export const isSubset = <Item>(some: readonly Item[], all: readonly Item[]): boolean =>
  some.every((item) => all.includes(item));

/** Not `localeCompare`: the file must be the same on every machine. */
export function compareText(a: string, b: string): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

// `fromEntries` makes a property even of `__proto__`, which an assignment would not.
export const sortedRecord = <Value>(entries: Iterable<readonly [string, Value]>): Record<string, Value> =>
  Object.fromEntries([...entries].sort(([a], [b]) => compareText(a, b)));

/** A function that works out its answer once for each argument. */
export function memoize<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as Result;
  };
}
