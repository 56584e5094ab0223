export type { Plugin } from '../engine/plugin-runner';
export { audit } from '../plugins/audit';
export type { AuditMiss, AuditOptions } from '../plugins/audit/types';
