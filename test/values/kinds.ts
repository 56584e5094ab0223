import fc from 'fast-check';
import type { ValueType } from '../../src/values';

/** A column type, with the values to store in it and the filters to try on them. */
export interface Kind {
  readonly sql: string;
  readonly type: ValueType;
  /** As Postgres reads them. Each is also tried as a literal. */
  readonly values: readonly string[];
  /** Further literals. Those that Postgres refuses are dropped. */
  readonly literals?: readonly string[];
  readonly operators: readonly string[];
  /** The least share of known answers: for filters and then for order, with the type and without. */
  readonly floors: readonly [number, number, number, number];
  /** Set where answers with no type rest on an assumption that this kind breaks. */
  readonly typedOnly?: boolean;
}

const seed = Number(process.env.SEED ?? 1);
export const sample = <T>(arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(arbitrary, { seed, numRuns });

const one = fc.constantFrom;
const words = (text: string) => text.split(' ');
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((all) => all.join(''));
const strings = (units: string[], maxLength: number) => fc.string({ unit: one(...units), maxLength });

const COMPARISONS = words('eq neq gt gte lt lte isdistinct');
const PATTERNS = words('like ilike match imatch');
const SETS = words('cs cd ov');
const RANGES = [...COMPARISONS, ...SETS, ...words('sl sr nxl nxr adj')];

const INTEGERS = words('0 1 -1 2 7 10 16777216 16777217 2147483647');
const HUGE = words(
  '9007199254740991 9007199254740992 9007199254740993 -9007199254740993 9223372036854775807',
);
const DECIMALS = [
  ...words('0.1 0.10 1.5 -1.5 2.0 0.3 0.30000000000000004 1e-7 1e21 NaN Infinity -Infinity'),
  ...sample(fc.integer({ min: -99999, max: 99999 }), 12).map((cents) => (cents / 100).toFixed(2)),
];
const NUMBER_LITERALS = [
  ...words('007 +7 7. .5 1E1 0x10 1_0 inf nan 0.100000001 0.10000000000000000001 -0'),
  ' 7 ',
];

const TEXTS = [
  ...words(
    'a A b B ab aB Ab a_b a%b a\\b a.b axb 7 007 10 true null NULL é É e\u0301 ß SS İ i I ı ΑΣ ας ασ Ж ж',
  ),
  ...words('😀 a😀 \uffee \u212a k "a" empty NaN [1,2) a,b 中 ǅ ä z aa'),
  ...['', ' ', 'a ', ' a', 'a b', 'a\nb', 'Plum (BIG)', '1 day', 'a\u200bb'],
  ...sample(strings([...'abAB é-_1'], 4), 16),
];
const TEXT_PATTERNS = [
  ...words('% * _ __ a% A* %b %B% a_b a\\_b a\\%b a\\*b a\\\\b \\a a\\ %é% %É% %Σ %σ %k %i% a_ %(big%'),
  ...words('^a ^A b$ ^a.b$ ^a.*b$ ^.$ ^$ a_b$ ^[a-c] a|b (a+)+$ ^k ^i ^s'),
  ...sample(strings([...'ab%_B*'], 5), 16),
];

const DATE = one(...words('2025-12-31 2026-01-01 2026-01-02 2026-03-08 2026-11-01'));
const CLOCK = one(...words('00:00:00 01:30:00 10:00:00 10:00:01 23:59:59'));
const FRACTION = one('', '', ...words('.5 .55 .000 .00015 .000151 .999999'));
const OFFSET = one(...words('Z +00:00 +02:00 -05 +0530 -11:30'));
const ODD_DATES = [...words('infinity -infinity 0001-01-01 9999-12-31 12026-01-01'), '0044-03-15 BC'];
const MOMENTS = [...sample(joined(DATE, one('T'), CLOCK, FRACTION, OFFSET), 30), ...ODD_DATES];
const MOMENT_LITERALS = [
  ...sample(joined(DATE, one('T', ' '), CLOCK, FRACTION), 12),
  ...sample(DATE, 5),
  ...words(
    'epoch today 20260101 2026-01-01T10:00 2026-01-01T24:00:00Z 2026-01-01T23:59:60Z 2026-01-01T10:00.5',
  ),
  ...words('2026-01-01T10:00:00.0001505Z 9999-12-31T00:00:00.000001Z 2026-01-01T10:00:00+02:00:30'),
];
const UUIDS = sample(fc.uuid(), 20);

const ranges = (...points: string[]) => [
  'empty',
  ...sample(
    joined(
      one('[', '[', '('),
      fc
        .tuple(fc.nat(points.length), fc.nat(points.length))
        .map(([a, b]) => `${points[Math.min(a, b) - 1] ?? ''},${points[Math.max(a, b)] ?? ''}`),
      one(']', ')'),
    ),
    30,
  ),
  ...points.flatMap((point) => [`[${point},${point}]`, `[${point},${point})`]),
];
const arrays = (...items: string[]) =>
  sample(fc.array(one('NULL', ...items), { maxLength: 3 }), 30).map((list) => `{${list.join()}}`);

const SCALAR = one<unknown>(null, true, false, 0, 1, 1.5, 'a', 'B', '1');
const nested = (item: fc.Arbitrary<unknown>) =>
  fc.oneof(
    fc.array(item, { maxLength: 2 }),
    fc.dictionary(one('a', 'bb', 'constructor'), item, { maxKeys: 2 }),
  );
export const DOCUMENTS = [
  ...sample(nested(fc.oneof(SCALAR, SCALAR, nested(SCALAR))), 50).map((value) => JSON.stringify(value)),
  ...words('{} [] 1 1.5 true false [9007199254740992] [9007199254740993] {"a":1,"bb":2} {"bb":2,"a":1}'),
];

function kind(sql: string, values: readonly string[], floors: Kind['floors'], rest?: Partial<Kind>): Kind {
  const type = { type: /\w+/.exec(sql)![0], array: sql.endsWith('[]') };
  return { sql, type, values, operators: COMPARISONS, floors, ...rest };
}

const text = (sql: string, type: ValueType, floors: Kind['floors'], rest?: Partial<Kind>) =>
  kind(sql, TEXTS, floors, {
    type,
    literals: TEXT_PATTERNS,
    operators: [...words('eq neq gt lte'), ...PATTERNS],
    ...rest,
  });
const number = (sql: string, values: string[], floors: Kind['floors']) =>
  kind(sql, values, floors, { literals: NUMBER_LITERALS });
const range = (sql: string, points: string[], floors: Kind['floors'], literals?: string[]) =>
  kind(sql, ranges(...points), floors, { operators: RANGES, literals });
const array = (sql: string, items: string[], floors: Kind['floors'], rest?: Partial<Kind>) =>
  kind(sql, arrays(...items), floors, { operators: [...COMPARISONS, ...SETS], ...rest });

const ENGLISH = 'icu:en-US';
const LABELS = ['new', 'active', 'Active', 'closed', '10', '9'];

export const SETUP = `
  create extension citext;
  create extension ltree;
  create type state as enum (${LABELS.map((label) => `'${label}'`)});
  create type pair as (a int, b text);
  create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  create collation numbered (provider = icu, locale = 'en-u-kn');`;

export const KINDS: readonly Kind[] = [
  number('int4', INTEGERS, [0.7, 0.7, 0.95, 0.95]),
  number('int8', [...INTEGERS, ...HUGE], [0.75, 0.7, 0.9, 0.9]),
  number(
    'numeric',
    [...INTEGERS, ...HUGE, ...DECIMALS, '0.33333333333333333333', '0.33333333333333333334'],
    [0.65, 0.65, 0.8, 0.8],
  ),
  number('float4', [...INTEGERS, ...HUGE, ...DECIMALS], [0.7, 0.65, 0.8, 0.8]),
  number('float8', [...INTEGERS, ...HUGE, ...DECIMALS], [0.7, 0.65, 0.8, 0.8]),
  kind('bool', words('true false'), [0.5, 0.5, 0.95, 0.95], { literals: words('t F TRUE yes off 1 0') }),

  text('text', { type: 'text', collation: ENGLISH }, [0.75, 0.4, 0.9, 0]),
  text('varchar', { type: 'varchar' }, [0.55, 0.4, 0, 0]),
  text('text collate "C"', { type: 'text', collation: 'C' }, [0.8, 0.4, 0.95, 0]),
  text('text collate "sv-x-icu"', { type: 'text', collation: 'icu:sv' }, [0.75, 0.4, 0.9, 0]),
  text('text collate "und-x-icu"', { type: 'text', collation: 'icu:und' }, [0.75, 0.4, 0.9, 0]),
  text('text collate "tr-x-icu"', { type: 'text', collation: 'icu:tr' }, [0.6, 0, 0.9, 0], {
    typedOnly: true,
  }),
  text('text collate numbered', { type: 'text', collation: 'icu:en-u-kn' }, [0.55, 0.4, 0, 0]),
  text('text collate caseless', { type: 'text', collation: 'nondeterministic' }, [0, 0, 0, 0], {
    typedOnly: true,
  }),
  text('citext', { type: 'citext', collation: ENGLISH }, [0.75, 0.4, 0.85, 0]),
  text('char(10)', { type: 'bpchar', collation: ENGLISH }, [0.75, 0.45, 0.9, 0]),
  kind('state', LABELS, [0.95, 0.55, 0.95, 0.1], { type: { type: 'enum', labels: LABELS } }),

  kind('uuid', UUIDS, [0.95, 0.8, 0.95, 0.95], {
    literals: UUIDS.slice(0, 2).flatMap((id) => [id.toUpperCase(), `{${id}}`, id.replaceAll('-', '')]),
  }),
  kind('text', [...UUIDS, UUIDS[0]!.toUpperCase()], [0.45, 0.9, 0, 0.85]),
  kind('timestamptz', MOMENTS, [0.7, 0.6, 0.8, 0.75], { literals: MOMENT_LITERALS }),
  kind('timestamp', MOMENTS, [0.75, 0.65, 0.8, 0.75], { literals: MOMENT_LITERALS }),
  kind('date', MOMENTS, [0.75, 0.55, 0.8, 0.75], { literals: MOMENT_LITERALS }),
  kind('text collate "C"', [...MOMENTS, ...MOMENT_LITERALS], [0.4, 0.5, 0, 0.45]),
  kind(
    'text',
    [...sample(joined(DATE, one('T'), CLOCK, one('.000', '.120'), OFFSET), 30), ...sample(DATE, 5)],
    [0.4, 0.85, 0, 0.85],
  ),
  kind('time', [...sample(joined(CLOCK, FRACTION), 15), '24:00:00'], [0.8, 0.1, 0.95, 0], {
    literals: ['10:00', '10:00:00+02', '10:00 pm', 'allballs'],
  }),

  range('int4range', words('-1 1 2 3 5'), [0.9, 0.25, 0.95, 0], ['EMPTY', '[ 1, 3)', '["1","3")', '(1,2)']),
  range('int8range', words('1 2 9007199254740990 9007199254740993 9007199254740997'), [0.2, 0.05, 0.2, 0]),
  range(
    'numrange',
    words('1 1.5 2 3 4'),
    [0.9, 0.15, 0.95, 0],
    ['[1,Infinity]', '[1,2.00000000000000000001)'],
  ),
  range(
    'daterange',
    words('2025-12-31 2026-01-01 2026-01-02 2026-02-01'),
    [0.9, 0.25, 0.95, 0],
    ['[2026-01-01,infinity]', '[2026-01-01 10:00,2026-01-02 10:00]'],
  ),
  range(
    'tsrange',
    ['2026-01-01', '2026-01-01 10:00', '2026-01-01 10:00:00.000001', '2026-01-02'],
    [0.95, 0.15, 0.95, 0],
  ),
  range(
    'tstzrange',
    words('2026-01-01T10:00+02 2026-01-01T09:00Z 2026-01-01T09:00:00.000001Z 2026-01-02T00:00Z'),
    [0.9, 0.15, 0.95, 0],
    ['[2026-01-01,2026-01-02)'],
  ),

  array('int4[]', words('1 2 10'), [0.8, 0.75, 0.95, 0], {
    literals: ['{ 1 , 2 }', '{{1},{2}}', '[0:1]={1,2}', '{"1"}', '{ }'],
  }),
  array('text[]', ['a', 'A', 'b c', '"a,b"', '"NULL"', '""', '"q\\"\\\\"', '7'], [0.8, 0.55, 0.95, 0], {
    type: { type: 'text', array: true, collation: ENGLISH },
    literals: ['{ b c ,a}', '{a\\,b}', '{null}', '{a\t}', '{\u00a0a}'],
  }),
  array('citext[]', words('a A b'), [0.95, 0.55, 0.95, 0], {
    type: { type: 'citext', array: true, collation: ENGLISH },
  }),
  array('state[]', LABELS, [0.95, 0.65, 0.95, 0], { type: { type: 'enum', array: true, labels: LABELS } }),
  array('uuid[]', UUIDS.slice(0, 3), [0.95, 0.9, 0.95, 0]),
  array('bool[]', words('t f'), [0.3, 0.25, 0.95, 0]),
  array('jsonb[]', ['1', 'true', '"{}"', '"{\\"a\\":1}"', '"[1]"'], [0.5, 0.35, 0.25, 0]),
  kind('int4[]', words('{{1,2},{3,4}} {1,2,3,4} {}'), [0.55, 0.4, 0.4, 0], {
    operators: [...COMPARISONS, ...SETS],
  }),

  kind('jsonb', DOCUMENTS, [0.8, 0.55, 0.75, 0], {
    literals: ['null', '"a"', '1.0', '1.00000000000000000001', '1e-400', ' { } ', '{"a":1,"a":2}'],
    operators: [...COMPARISONS, 'cs', 'cd'],
  }),
  kind('jsonb', words('null "a" "B" "1" "" 1 true [] ["a"] [null] {}'), [0.9, 0, 0.8, 0], {
    operators: [...COMPARISONS, 'cs', 'cd'],
    typedOnly: true,
  }),

  // Types that are not modelled: all that matters is that no answer is wrong.
  ...Object.entries({
    interval: [
      '1 day',
      '24 hours',
      '1 mon',
      '30 days',
      '-1 hour',
      '1 year',
      '12 mons',
      '100:00',
      '0',
      '10:00',
    ],
    timetz: words('10:00+02 08:00+00 10:00:00+02'),
    inet: words('10.0.0.1 10.0.0.1/32 10.0.0.0/8 ::1 0::1 fe80::1 FE80:0::1'),
    macaddr: words('08:00:2b:01:02:03 0800.2b01.0203 08:00:10:01:02:03'),
    money: words('1 $1.00 -1 1000'),
    bytea: words('a \\x61 b % \\\\x%'),
    tsvector: ['a b', 'b a', 'a:1'],
    int4multirange: words('{[1,3)} {[1,2]} {} {[1,2),[2,3)}'),
    point: words('(1,2) (3,4) (0,9)'),
    box: words('(1,1),(0,0) (2,2),(1,1)'),
    ltree: words('a a.b b'),
    pair: words('(1,a) (,) (1,)'),
  }).map(([sql, values]) => kind(sql, values, [0, 0, 0, 0], { operators: [...RANGES, ...PATTERNS] })),
];
