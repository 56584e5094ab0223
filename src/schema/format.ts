/** The schema file format that this release writes, and the newest that it reads. */
export const FORMAT = 2;

/** The first release's format, which shows no triggers or policies, and no columns behind a view or a function. */
export const OLDEST_FORMAT = 1;
