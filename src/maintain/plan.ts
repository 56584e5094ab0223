import { columnField } from '../query/scanner';
import { comparisonsOf, type Embed, type Field, type ParsedQuery, type Selection } from '../query/syntax';
import { ANY_TABLE, findLink, ownValue, referencesTo, tableIn, type Link } from '../schema/lookup';
import type { SchemaFile, SchemaTable } from '../schema/types';
import type { Check, Input } from './filter';
import { readsAsTable } from './naming';

/** One level of a query, bound to its table. */
export interface Level {
  /** Where a parent row's known values hold this embed. Equal embeds in two queries share it. */
  readonly id: string;
  readonly selection: Selection;
  /** Absent at the root. */
  readonly embed?: Embed;
  readonly parent?: Level;
  readonly children: Level[];
  readonly table: string;
  /** The embed's name may be a column's or a constraint's, and `table` then wrong. */
  readonly vague: boolean;
  readonly info?: SchemaTable;
  readonly collation?: string;
  readonly link?: Link;
  /** The keys that it adds to a result row, besides those of `*`. */
  readonly outputs: string[];
  /** Its rows decide which parent rows appear, or in what order. */
  gates: boolean;
  /** Its rows are groups, not table rows. */
  readonly grouped: boolean;
  /** The tables of this level and those below it. */
  readonly tables: Set<string>;
  /** Filled in by `checksOf`. */
  checks?: readonly Check[];
}

/** A query, bound to the schema. */
export interface Plan {
  readonly root: Level;
  readonly levels: readonly Level[];
  /** Every table that it depends on. */
  readonly tables: ReadonlySet<string>;
  /** Those on whose every change it must be refetched. */
  readonly opaque: ReadonlySet<string>;
}

export const covers = (tables: ReadonlySet<string>, table: string): boolean =>
  table === ANY_TABLE ? tables.size > 0 : tables.has(table) || tables.has(ANY_TABLE);

/** The embed whose presence a filter tests: `comments=is.null`. */
export const embedTested = ({ children }: Level, { id }: Field): Level | undefined =>
  children.find((child) => child.embed!.output === id);

/** The fields that filter or order a level. After `->` they name the whole column, which alone shows a JSON null. */
export const controlFields = (level: Level): Field[] =>
  [
    ...comparisonsOf(level.selection.conditions).filter(
      ({ field, operator }) => !(operator === 'is' && embedTested(level, field)),
    ),
    ...level.selection.order.filter((term) => !term.embed),
  ].map(({ field }) => (field.steps.at(-1)?.asText ? field : columnField(field.name)));

/** The columns by which a level's rows hang on their parent, and its embeds on them. */
const linkFields = ({ link, children }: Level): Field[] =>
  [link?.to ?? [], ...children.map((child) => child.link?.from ?? [])].flat().map(columnField);

/** What must be known of a row to tell whether a level holds or counts it, and where. */
export const membershipNeedsOf = (level: Level): Input[] => [
  ...controlFields(level),
  ...linkFields(level),
  ...(level.grouped ? [] : level.children.filter((child) => child.gates)),
];

/** What must be known of a row to maintain a level with no read. `null` stands for `*`. */
export const needsOf = (level: Level): (Input | null)[] => [
  ...(level.selection.star ? [null] : []),
  ...level.selection.columns.filter((column) => !column.aggregate).map((column) => column.field),
  ...controlFields(level),
  ...linkFields(level),
  ...(level.grouped ? [] : level.children),
];

const EVERYTHING: Selection = { star: true, columns: [], embeds: [], conditions: [], order: [] };

/** Binds a query on `schemaName.tableName`. `tableName` may be `rpc/<function>`. */
export function planOf(query: ParsedQuery, schemaName: string, tableName: string, schema?: SchemaFile): Plan {
  const levels: Level[] = [];
  const opaque = new Set<string>();
  const distrust = (tables: Iterable<string> = []) => [...tables].forEach((table) => opaque.add(table));
  let understood = !query.opaque;

  function bind(selection: Selection, named: string, parent?: Level, embed?: Embed): Level {
    const computed = embed && ownValue(parent?.info?.computed, embed.name);
    const link = schema && embed && !computed ? findLink(schema, parent!.table, named, embed) : undefined;
    const table = computed?.returns ?? link?.table ?? named;
    const info = tableIn(schema, table);
    const level: Level = {
      id: embed ? `\0${JSON.stringify([embed.name, embed.hint, embed.source, embed.params])}` : '',
      selection,
      embed,
      parent,
      children: [],
      table,
      vague: !!embed && !link && !info && !readsAsTable(embed),
      info,
      collation: schema?.collation,
      link,
      outputs: selection.columns.map((column) => column.output),
      gates: !!embed?.inner,
      grouped: selection.columns.some((column) => column.aggregate),
      tables: new Set([table]),
    };
    levels.push(level);
    if (level.vague) level.tables.add(ANY_TABLE);
    if (link?.through) level.tables.add(link.through.table);

    for (const inner of selection.embeds) {
      const child = bind(inner, `${schemaName}.${inner.name}`, level, inner);
      level.children.push(child);
      child.tables.forEach((below) => level.tables.add(below));
      if (inner.spread) level.outputs.push(...child.outputs);
      else if (inner.star || child.outputs.length) level.outputs.push(inner.output);
    }
    for (const { field, operator } of comparisonsOf(selection.conditions)) {
      const child = operator === 'is' && embedTested(level, field);
      if (child) child.gates = true;
    }
    for (const child of level.children) {
      child.gates ||= selection.order.some((term) => term.embed === child.embed);
      if (level.grouped) distrust(child.tables);
      // PostgREST counts such a join without the embed's window, but selects with it.
      if (child.gates && (child.grouped || child.selection.offset || child.selection.limit === 0))
        understood = false;
    }

    if (new Set(level.outputs).size < level.outputs.length) understood = false;
    if (embed?.spread && (embed.star || level.grouped)) understood = false;
    if (computed) distrust([table, ...computed.reads]);
    if (info?.kind.endsWith('view')) distrust([table]);
    distrust(info?.reads);
    for (const { name } of [...selection.columns.map((column) => column.field), ...controlFields(level)]) {
      distrust(ownValue(info?.computed, name)?.reads);
    }
    // From a view, the file doesn't show which junction an embed goes through.
    for (const [holder] of embed && !link ? referencesTo(schema, table) : []) {
      if (tableIn(schema, holder)?.junction) distrust([holder]);
    }
    return level;
  }

  const called = tableName.startsWith('rpc/');
  const fn = called ? ownValue(schema?.functions, `${schemaName}.${tableName.slice(4)}`) : undefined;
  const root = bind(query.root ?? EVERYTHING, fn?.returns ?? `${schemaName}.${tableName}`);
  if (called || !understood) distrust([...root.tables, `${schemaName}.${tableName}`, ...(fn?.reads ?? [])]);
  if (!query.root) distrust([ANY_TABLE]);
  return { root, levels, tables: new Set([...root.tables, ...opaque]), opaque };
}
