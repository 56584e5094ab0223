import { reads } from '../../hosts/swr/reads';
import { createUseOutbox } from '../../react/use-outbox';

/**
 * The present user's writes that `offline()` has yet to send, and those that have failed.
 *
 * @example
 * const { pending, failed, retry, discard } = useOutbox();
 */
export const useOutbox = /* @__PURE__ */ createUseOutbox(reads);
