// A write to any table may be to the junction of a many-to-many embed, which the query doesn't name.

import type { Change } from '../../../maintain/change';
import { mayAlter } from '../../../maintain/effects/facts';
import { mayBeForeignKey } from '../../../maintain/naming';
import type { EmbedNode } from '../../../maintain/plan-node';
import { embedIn, listsOf } from '../../../maintain/projection';
import { bareName, isCall, schemaNameOf } from '../../../schema/lookup';
import { embedPath, unlinkedEmbeds } from '../../indexing/discoveries';
import type { IndexedQuery } from '../../indexing/indexed-query';
import type { QueryIndex } from '../../indexing/query-index';
import { isJunctionOf } from '../../selecting/probes';
import { firstRequest, reachedBy, type Suspicion } from './suspicion';

export function mayLinkRows(change: Change): boolean {
  const { table, op, written, after = {} } = change;
  if (op !== 'update' || !written) return true;
  // A junction is mostly named after the tables that it links, as `post_tags` is.
  const relatives = bareName(table).split('_');
  return written.some((name) => mayAlter(change, name) && mayBeForeignKey(name, after[name], relatives));
}

/** Whether a cached row shows that an embed holds one row, and so has no junction. */
function isToOne(query: IndexedQuery, embed: EmbedNode): boolean {
  const root = query.info.plan?.root;
  if (!root || embed.embed.spread) return false;
  return listsOf(root, query.rows() ?? [], embed.parent.table).some(([node, [row]]) => {
    const value = node === embed.parent && row ? embedIn(row, embed) : undefined;
    return value !== undefined && !Array.isArray(value);
  });
}

/** The cached embeds that may go through a junction which they don't name, each with the queries that have it. */
export function possiblyManyToMany(
  index: QueryIndex,
): { embed: EmbedNode; queries: ReadonlySet<IndexedQuery> }[] {
  return [...index.unlinked].flatMap(([path, queries]) => {
    const [query] = queries;
    const plan = query?.info.plan;
    const embed = plan && unlinkedEmbeds(plan).find((node) => embedPath(node) === path);
    return !query || !embed || embed.embed.hint || isToOne(query, embed) ? [] : { embed, queries };
  });
}

export function junctionSuspicions(index: QueryIndex, cause: Change): Suspicion[] {
  const { table } = cause;
  return possiblyManyToMany(index).flatMap(({ embed, queries }): Suspicion | [] => {
    if (table === embed.table || table === embed.parent.table || index.discoveries.isJunction(embed, table))
      return [];
    const question = isJunctionOf(embed, table);
    // A function can't be probed, and a table of another schema may be behind a view that is the junction.
    const canAsk = !isCall(question.table) && schemaNameOf(table) === schemaNameOf(embed.table);
    return {
      question,
      findAsker: () => (canAsk ? firstRequest(queries) : undefined),
      change: reachedBy(cause, 'a junction', embed.table),
      remember: () => index.discoveries.addJunction(embed, table),
    };
  });
}
