// What the triggers of `supafresh sql broadcast` and the plugin that hears them agree on. Released migrations send
// these, so they can't change.

/** The name of the event. */
export const BROADCAST_EVENT = 'changes';

/** The topic of a table, named `schema.table`. With `--topic-by`, a colon and the column's value follow. */
export const topicOfTable = (table: string): string => `supafresh:${table}`;
