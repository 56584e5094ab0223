export type { Plugin } from '../engine/plugin-runner';
export { broadcast, type BroadcastOptions } from '../plugins/broadcast';
export { audit } from '../plugins/audit';
export type { AuditMiss, AuditOptions } from '../plugins/audit/types';
export { followWrites, type FollowWritesOptions } from '../plugins/follow-writes';
export { syncTabs, type SyncTabsOptions } from '../plugins/sync-tabs';
export { offline, type OfflineOptions } from '../plugins/offline';
export type { OfflineStorage } from '../plugins/offline/store';
