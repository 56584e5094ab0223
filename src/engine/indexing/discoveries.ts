// With no schema file, what PostgREST has been found to hide behind a query. applying/unseen/ does the asking.

import { readsAsConstraint } from '../../maintain/naming';
import { isEmbed, type EmbedNode, type Plan } from '../../maintain/plan-node';
import { ANY_TABLE, functionIn, schemaNameOf } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';
import { Groups } from './groups';

/** Names an embed by its path from the query's table, which is the same in every query that has it. */
export function embedPath({ parent, embed }: EmbedNode): string {
  const above = isEmbed(parent) ? embedPath(parent) : parent.table;
  return JSON.stringify([above, embed.name, embed.hint]);
}

/** The embeds that may be many-to-many, as far as the query's text and the schema file show. */
export const unlinkedEmbeds = ({ nodes }: Plan): EmbedNode[] =>
  nodes.filter(isEmbed).filter((node) => !node.link && !node.parent.info);

/** The table that a hint names, if it is a junction's name: `ticket_tags`, of `tags!ticket_tags(*)`. */
function hintedJunction({ embed: { hint }, table }: EmbedNode): string[] {
  const namesKey = !hint || readsAsConstraint(hint) || hint.endsWith('_id');
  return namesKey ? [] : [`${schemaNameOf(table)}.${hint}`];
}

export class Discoveries {
  /** Counts the discoveries, so that what was made from fewer can tell. */
  version = 0;
  private readonly views = new Set<string>();
  private readonly junctionsByEmbed = new Groups<string, string>();

  addView(view: string): void {
    if (this.views.has(view)) return;
    this.views.add(view);
    this.version++;
  }

  addJunction(embed: EmbedNode, junction: string): void {
    this.junctionsByEmbed.addTo(embedPath(embed), junction);
    this.version++;
  }

  isJunction(embed: EmbedNode, table: string): boolean {
    return !!this.junctionsByEmbed.get(embedPath(embed))?.has(table);
  }

  /** The tables that a query depends on without naming them. `isDeclared` says that the app has given `dependsOn`. */
  tablesBehind(plan: Plan, schema: SchemaFile | undefined, isDeclared: boolean): string[] {
    const junctions = unlinkedEmbeds(plan).flatMap((embed) => [
      ...hintedJunction(embed),
      ...(this.junctionsByEmbed.get(embedPath(embed)) ?? []),
    ]);
    const isUnknownCall = !!plan.call && !functionIn(schema, plan.call);
    const readsView = [...plan.tables, ...junctions].some((table) => this.views.has(table));
    return !isDeclared && (isUnknownCall || readsView) ? [...junctions, ANY_TABLE] : junctions;
  }
}
