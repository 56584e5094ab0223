export { compare, likelyOrder } from './compare';
export { JSON_NULL, walk } from './json';
export { isExact } from './number';
export { same } from './same';
export { satisfies } from './satisfies';
export type { JsonStep, Operation, Truth, ValueType } from './types';
