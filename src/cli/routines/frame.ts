// The variables of a PL/pgSQL function, as they are at some point of it.

import { groupBy, unique } from '../collections';
import type { Variables } from '../sql/scope';
import type { Types } from '../sql/types';
import { convert, either, rowValue, UNKNOWN, type Value } from '../sql/value';
import { TEXT_ARRAY, type Program, type VariableType } from './parse-plpgsql';
import type { Datum } from './plpgsql-tree';

/** A variable, or a field of one. */
export interface Place {
  readonly name: string;
  readonly field?: string;
}

export type Values = ReadonlyMap<string, Value>;

/** The values after one of several branches has run. */
export function mergeValues(branches: readonly Values[]): Values {
  const names = unique(branches.flatMap((values) => [...values.keys()]));
  return new Map(names.map((name) => [name, either(branches.map((values) => values.get(name) ?? UNKNOWN))]));
}

/** A value that is there when the function starts. */
export interface Input {
  readonly name: string;
  readonly type: VariableType;
  readonly value: Value;
}

const nameOf = (datum: Datum | undefined) => (datum?.PLpgSQL_var ?? datum?.PLpgSQL_rec)?.refname;

/**
 * The tree doesn't say which block declares a variable, so variables are told apart by name. Of a name that is
 * declared twice, nothing is known.
 */
export class Frame implements Variables {
  values: Values = new Map();
  private readonly typesByName: Map<string, VariableType>;
  private readonly aliases: Map<string, string>;
  private readonly declared: Map<string | undefined, unknown[]>;

  /**
   * @param parameters The names of `$1` and so on.
   * @param labels What may stand before a variable's name: the function's name, and those of blocks.
   */
  constructor(
    private readonly program: Program,
    inputs: readonly Input[],
    private readonly parameters: readonly string[],
    private readonly labels: readonly string[],
    readonly conflict: Variables['conflict'],
    private readonly types: Types,
  ) {
    const aliases = (program.aliases ?? []).map(({ PLpgSQL_alias: alias }) => alias);
    this.aliases = new Map(
      aliases.map(({ name, varno = 0 }) => [name, nameOf(program.datums[varno]) ?? name]),
    );
    this.declared = groupBy(
      [...program.datums.map(nameOf), ...aliases.map(({ name }) => name)],
      (name) => name,
    );
    this.typesByName = new Map([...inputs, ...program.declarations].map(({ name, type }) => [name, type]));
    this.values = new Map(inputs.map(({ name, value }) => [name, value]));
  }

  isAmbiguous(name: string): boolean {
    return (this.declared.get(name)?.length ?? 0) > 1;
  }

  get(name: string): Value {
    const target = this.aliases.get(name) ?? name;
    return this.isAmbiguous(name) || this.isAmbiguous(target)
      ? UNKNOWN
      : (this.values.get(target) ?? UNKNOWN);
  }

  find([first = '', ...rest]: readonly string[]): ReturnType<Variables['find']> {
    const isLabel = this.labels.includes(first) && this.declared.has(rest[0] ?? '');
    if (isLabel && this.declared.has(first)) return { value: UNKNOWN, rest: [] };
    if (isLabel) return this.find(rest);
    return this.declared.has(first) ? { value: this.get(first), rest } : undefined;
  }

  numbered(number: number): Value {
    return this.get(this.parameters[number - 1] ?? '');
  }

  /** The place that a name such as `total`, `new.total` or `$1` stands for. */
  placeNamed([first = '', ...rest]: readonly string[]): Place {
    if (this.labels.includes(first) && !this.declared.has(first)) return this.placeNamed(rest);
    const name = /^\$\d+$/.test(first)
      ? this.parameters[Number(first.slice(1)) - 1]
      : this.aliases.get(first);
    return { name: name ?? first, field: rest[0] };
  }

  /** The places that a datum stands for, or the datum of the given number. */
  places(datum: Datum | number | undefined): Place[] {
    if (typeof datum === 'number') return this.places(this.program.datums[datum]);
    const { PLpgSQL_row: row, PLpgSQL_recfield: field } = datum ?? {};
    if (row) return (row.fields ?? []).flatMap((each) => this.places(each?.varno ?? 0));
    const name = nameOf(field ? this.program.datums[field.recparentno ?? 0] : datum);
    return name === undefined ? [] : [{ name, field: field?.fieldname }];
  }

  set({ name, field }: Place, value: Value): void {
    const stored = field === undefined ? this.converted(name, value) : this.withField(name, field, value);
    this.values = new Map(this.values).set(name, stored);
  }

  /** Puts a better description of a value into each variable that holds it. */
  replace(old: Value, value: Value): void {
    this.values = new Map([...this.values].map(([name, held]) => [name, held === old ? value : held]));
  }

  forget(places: readonly Place[]): void {
    for (const place of places) this.set(place, UNKNOWN);
  }

  private converted(name: string, value: Value): Value {
    const type = this.typesByName.get(name);
    // The variable of a `case` or of a loop over a cursor takes whatever type it is given.
    if (!type) return { ...value, element: undefined };
    if (type.kind === TEXT_ARRAY)
      return { ...UNKNOWN, items: value.items?.map((item) => convert(item, 'text')) };
    if (!type.isRow) return convert(value, type.kind);
    if (value.constant === null) return value;
    if (!value.fields) return UNKNOWN;
    if (!type.fields) return type.isRecord ? value : UNKNOWN;
    const given = [...value.fields.values()];
    const fields = type.fields.map(
      (column, at) => [column.name, convert(given[at] ?? UNKNOWN, this.types.columnKind(column))] as const,
    );
    return { ...rowValue(fields), present: value.present };
  }

  private withField(name: string, field: string, value: Value): Value {
    const { fields, present } = this.values.get(name) ?? UNKNOWN;
    const columns = this.typesByName.get(name)?.fields;
    const column = columns?.find((each) => each.name === field);
    const before = fields ?? (columns && new Map(columns.map((each) => [each.name, UNKNOWN])));
    if (!before?.has(field)) return UNKNOWN;
    const kind = column ? this.types.columnKind(column) : before.get(field)?.kind;
    return { ...rowValue(new Map(before).set(field, convert(value, kind))), present };
  }
}
