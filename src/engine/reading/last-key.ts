import { keyOf, type Key } from '../../query/key';
import type { Request } from '../../query/request';
import { isEqual } from './keep-equal';

/** A function's arguments may have been edited in place, so a request with a body is never taken for the same. */
const isSameRead = (a: Request, b: Request): boolean =>
  a.search === b.search &&
  a.path === b.path &&
  a.schema === b.schema &&
  a.method === b.method &&
  a.maybeSingle === b.maybeSingle &&
  a.stripNulls === b.stripNulls &&
  a.body === undefined &&
  b.body === undefined &&
  isEqual(a.headers, b.headers);

/** Makes one hook's keys. It builds its query anew on each render, and comparing two is faster than keying one. */
export class LastKey {
  private last?: { request: Request; key: Key };

  constructor(private readonly namespace: string | undefined) {}

  keyOf(request: Request): Key {
    if (!this.last || !isSameRead(this.last.request, request))
      this.last = { request, key: keyOf(request, { namespace: this.namespace }) };
    return this.last.key;
  }
}
