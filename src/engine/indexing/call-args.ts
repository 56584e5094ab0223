import type { Row } from '../../maintain/row';
import { readParams } from '../../query/params';

/** In a function's query string, `id=eq.5` filters the result, and `id=5` is an argument. */
const FILTER = /^\w+(\(\w+\))?\./;

/** The arguments of a function's query, from the parts of its key. Those that can't be read are left out. */
export function argumentsIn(bodyKey: string | undefined, search: string): Row {
  try {
    if (bodyKey === undefined) {
      const params = readParams(search).filter(([, value]) => !FILTER.test(value));
      // A name that comes twice is a variadic argument.
      return Object.fromEntries(
        params.filter(([name]) => params.filter(([other]) => other === name).length === 1),
      );
    }
    const body: unknown = JSON.parse(decodeURIComponent(bodyKey));
    return body && typeof body === 'object' && !Array.isArray(body) ? (body as Row) : {};
  } catch {
    return {};
  }
}
