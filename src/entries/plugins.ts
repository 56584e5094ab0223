export type { Plugin } from '../engine/plugin-runner';
