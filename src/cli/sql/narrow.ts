// Builds the graph of slots from equalities, and searches it. See `Slot`.

import { closure, unique } from '../collections';
import { isKeyKind, NULL_PORT, type Port, type Slot, type Value } from './value';

/** The parts of an `and`, at any depth. */
export function conjuncts(value: Value): Value[] {
  return value.test?.is === 'and' ? value.test.parts.flatMap(conjuncts) : [value];
}

/** The two sides of an equality, both ways round. */
export function sidesOf({ test }: Value): [Value, Value][] {
  if (test?.is !== 'comparison' || test.operator !== '=') return [];
  return [
    [test.left, test.right],
    [test.right, test.left],
  ];
}

const areAlike = (column: Value, other: Value) => isKeyKind(column.kind) && column.kind === other.kind;

/** The ports that a column may equal, given that it equals the other value. Nothing equals null. */
function portsFor(column: Value, other: Value): Port[] | undefined {
  if (other.constant !== null && !areAlike(column, other)) return undefined;
  return other.oneOf?.filter((port) => port !== NULL_PORT);
}

/** Records that only those of a column's rows matter that equal the other value. */
export function narrowTo(column: Value, other: Value): void {
  const { slot } = column;
  if (!slot) return;
  if (other.slot && areAlike(column, other)) slot.equals.push(other.slot);
  const ports = portsFor(column, other);
  if (ports) slot.pins.push(ports);
}

/** The columns that a condition pins to ports whenever it is true. */
function pinsOf(condition: Value): Map<Slot, Port[]> {
  const { test } = condition;
  if (test?.is === 'and') return new Map(test.parts.flatMap((part) => [...pinsOf(part)]));
  const pins = new Map<Slot, Port[]>();
  if (test?.is === 'or') {
    const branches = test.parts.map(pinsOf);
    for (const slot of branches[0]?.keys() ?? []) {
      const ports = branches.map((branch) => branch.get(slot));
      if (ports.every((each) => !!each)) pins.set(slot, unique(ports.flat()));
    }
  }
  for (const [column, other] of sidesOf(condition)) {
    const ports = portsFor(column, other);
    if (column.slot && ports) pins.set(column.slot, ports);
  }
  return pins;
}

/** Records a condition that drops the rows which fail it. `filtered` are the columns of those rows. */
export function narrow(condition: Value, filtered: ReadonlySet<Slot>): void {
  for (const conjunct of conjuncts(condition)) {
    const { test } = conjunct;
    const sides = test?.is === 'member' ? [[test.left, test.right] as const] : sidesOf(conjunct);
    for (const [column, other] of sides) {
      if (column.slot && filtered.has(column.slot)) narrowTo(column, other);
    }
    if (test?.is !== 'or') continue;
    for (const [slot, ports] of pinsOf(conjunct)) if (filtered.has(slot)) slot.pins.push(ports);
  }
}

/** The slot, and those whose narrowing narrows it. */
export const narrowedBy = (slot: Slot): Slot[] =>
  closure([slot], ({ equals, shownAs }) => [...equals, ...shownAs]);

/** Those of `narrowedBy` that have an equality on the way, which no null passes. */
export function equatedWith(slot: Slot): Slot[] {
  const shown = closure([slot], ({ shownAs }) => shownAs);
  return unique(shown.flatMap(({ equals }) => equals).flatMap(narrowedBy));
}

/** The shortest list of ports that the slot is narrowed to one of. */
export function pinnedPorts(slot: Slot): readonly Port[] | undefined {
  const lists = narrowedBy(slot).flatMap(({ pins }) => pins);
  return lists.sort((a, b) => a.length - b.length)[0];
}

/** For some columns, the port that each equals. */
export type Where = ReadonlyMap<string, Port>;

const MAX_CASES = 8;

/** One `Where` for each way to choose among the columns' ports. A column that may be null is left out. */
export function casesOf(choices: Iterable<readonly [string, readonly Port[] | undefined]>): Where[] {
  let cases: Where[] = [new Map()];
  for (const [column, ports] of choices) {
    if (!ports || ports.includes(NULL_PORT) || cases.length * ports.length > MAX_CASES) continue;
    cases = cases.flatMap((where) => ports.map((port) => new Map(where).set(column, port)));
  }
  return cases;
}
