export * from '../react/shared-exports';
export * from './swr/auth';
export * from './swr/graphql';
export * from './swr/offline';
export type * from './swr/peer-types';
export * from './swr/postgrest';
export * from './swr/react-server';
export * from './swr/realtime';
export * from './swr/storage';
