// Turns the slots that a result depends on into a list of reads.

import { groupBy, sortedNames } from '../collections';
import type { Names } from './names';
import { casesOf, equatedWith, narrowedBy, pinnedPorts } from './narrow';
import type { Database } from './scope';
import { simplifyReads, type Read } from './summary';
import type { Types } from './types';
import { isKeyKind, isRelation, type Port, type Scan, type Slot, type Uses } from './value';

/** A view, function or policy, once its code has been analysed. */
export interface Subject {
  /** What decides which rows there are. */
  readonly rows: Uses;
  /** What each output column depends on. */
  readonly outputs?: readonly { readonly name: string; readonly uses: Uses }[];
  /** The slots that a read's `where` may name, the most useful first. */
  readonly ports?: ReadonlyMap<Slot, Port>;
  /** Whoever narrows one of `ports` does so by an equality, so no null gets through. */
  readonly neverNull?: boolean;
  /** The scan of the subject's own row. */
  readonly own?: Scan;
}

/** Past this many, a scan's entries with `feeds` become one. That keeps the file small. */
const MAX_FEEDS = 12;

export function readsOf(subject: Subject, { names, types }: Pick<Database, 'names' | 'types'>): Read[] {
  const feeds = new Map<Slot, string[] | undefined>();
  for (const { name, uses } of subject.outputs ?? []) {
    for (const slot of uses) feeds.set(slot, [...(feeds.get(slot) ?? []), name]);
  }
  for (const slot of subject.rows) feeds.set(slot, undefined);

  const slotsByScan = groupBy(feeds.keys(), ({ origin }) => origin.scan);
  const referenced = referencedScans([...slotsByScan.keys()], subject.own, names);
  const reads: Read[] = [];
  for (const [scan, slots] of slotsByScan) {
    if (!scan) continue;
    const { table } = scan;
    const parts = splitByFeeds(slots, feeds);
    if (scan === subject.own) {
      const filled = parts.filter(({ columns }) => columns.length > 0);
      reads.push(...filled.map((part) => ({ table, ...part, own: true, where: new Map() })));
      continue;
    }
    for (const where of wheresOf(scan, subject, types)) {
      reads.push(...parts.map((part) => ({ table, ...part, where, referenced: referenced.has(scan) })));
    }
  }
  return simplifyReads(reads);
}

function splitByFeeds(
  slots: readonly Slot[],
  feeds: ReadonlyMap<Slot, string[] | undefined>,
): Pick<Read, 'columns' | 'feeds'>[] {
  let groups = [...groupBy(slots, (slot) => JSON.stringify(feeds.get(slot))).values()];
  if (groups.length > MAX_FEEDS) groups = [...groupBy(slots, (slot) => !feeds.get(slot)).values()];
  return groups.map((group) => {
    const fed = group.flatMap((slot) => feeds.get(slot) ?? []);
    return {
      columns: group.flatMap(({ origin }) => origin.cell?.column.name ?? []),
      feeds: fed.length > 0 ? sortedNames(fed) : undefined,
    };
  });
}

/** The rows of a scan that matter, as one case or several. */
export function wheresOf(
  scan: Scan,
  { ports, neverNull }: Pick<Subject, 'ports' | 'neverNull'>,
  types: Types,
) {
  const columns = isRelation(scan.table) ? scan.table.columns : [];
  return casesOf(
    columns
      .filter((column) => isKeyKind(types.columnKind(column)))
      .map((column) => {
        const slot = scan.slot(column);
        // A view that shows a nullable column has rows that no equality finds.
        const narrowing = column.notNull || neverNull ? narrowedBy(slot) : equatedWith(slot);
        const [, port] = [...(ports ?? [])].find(([shown]) => narrowing.includes(shown)) ?? [];
        return [column.name, pinnedPorts(slot) ?? (port === undefined ? undefined : [port])] as const;
      }),
  );
}

/** The scans that read only rows which another scan's foreign key refers to. */
function referencedScans(
  scans: readonly (Scan | undefined)[],
  own: Scan | undefined,
  names: Names,
): Set<Scan> {
  const referrers = new Map<Scan, Scan | undefined>();
  // With foreign keys both ways, inserts must still matter to one of the two tables.
  const leadsTo = (from: Scan | undefined, to: Scan): boolean =>
    from === to || (!!from && leadsTo(referrers.get(from), to));
  for (const scan of scans) {
    if (!scan || scan === own) continue;
    const referrer = referrersOf(scan, names).find(
      (other) => (other === own || scans.includes(other)) && !leadsTo(other, scan),
    );
    if (referrer || scan.referenced) referrers.set(scan, scan.referenced ? undefined : referrer);
  }
  return new Set(referrers.keys());
}

function referrersOf(scan: Scan, names: Names): Scan[] {
  const { table } = scan;
  if (!isRelation(table) || names.hasHeirs(table)) return [];
  const cellsFor = (name: string | undefined) =>
    table.columns
      .filter((column) => column.name === name)
      .flatMap((column) => equatedWith(scan.slot(column)))
      .flatMap(({ origin }) => (origin.scan && origin.cell ? { ...origin.cell, scan: origin.scan } : []));

  return names.referencesTo(table).flatMap(({ holder, key }) => {
    if (!key.firm || names.hasHeirs(holder)) return [];
    const [first = [], ...others] = key.columns.map((name, at) =>
      cellsFor(key.references[at])
        .filter((cell) => cell.scan.table === holder && cell.column.name === name)
        .map((cell) => cell.scan),
    );
    return first.filter((candidate) => others.every((each) => each.includes(candidate)));
  });
}
