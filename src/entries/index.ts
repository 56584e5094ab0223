export type { Decision, Verdict } from '../engine/decision';
export type { TableRef } from '../schema/table-ref';
export { describeError, type ErrorDescription } from '../errors/describe';
export { SupafreshError } from '../errors/error';
export type { ErrorKind } from '../errors/kind';
export { isPending } from '../maintain/pending';
export { PostgrestFilter } from '../maintain/postgrest-filter';
export type { RefetchReason } from '../maintain/verdict';
export { decode, type DecodedKey } from '../query/decode';
export { INFINITE_KEY_PREFIX, KEY_PREFIX, KEY_SEPARATOR } from '../query/key';
export {
  encode,
  PostgrestParser,
  PostgrestQueryParser,
  type FilterDefinition,
  type FilterDefinitions,
  type OrderDefinition,
  type Path,
  type PostgrestQueryParserOptions,
} from '../query/parser';
export type { SchemaFile } from '../schema/types';
