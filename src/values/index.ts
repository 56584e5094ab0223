export { compare, likelyOrder } from './compare';
export { JSON_NULL } from './json';
export { likelySpelling, spellingIn, walk, type Spelling } from './json-path';
export { sqlAnd, sqlOr } from './logic';
export { isExact } from './number';
export { same } from './same';
export { satisfies } from './satisfies';
export type { JsonStep, Operation, Truth, ValueType } from './types';
