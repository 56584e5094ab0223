export * from '../react/shared-exports';
export * from './react-query/auth';
export * from './react-query/graphql';
export * from './react-query/offline';
export type * from './react-query/peer-types';
export * from './react-query/postgrest';
export * from './react-query/react-server';
export * from './react-query/realtime';
export * from './react-query/storage';
