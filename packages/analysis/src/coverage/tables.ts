import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { guardsOf } from './guards';
import { applicationFiles } from './unseen';

export interface GuardedTables {
  /** Tables that the code queries, and that are resources of their own name. */
  readonly own: readonly string[];
  /** Tables that every guard gives to an allocator or leaves open, so that their name means nothing. */
  readonly taken: readonly string[];
}

/** The tables that the project's guards will see, as far as the source shows them. */
export function guardedTablesOf(analysis: Analysis): GuardedTables | undefined {
  const { ts } = analysis;
  const guards = guardsOf(analysis);
  if (!guards) return undefined;
  const [first = [], ...others] = guards.settings.map(({ scopes = [], open = [] }) => [
    ...scopes.flatMap(({ tables }) => tables),
    ...open,
  ]);
  const taken = first.filter((table) => others.every((list) => list.includes(table)));
  const own = new Set<string>();
  const nodes: TS.Node[] = applicationFiles(analysis);
  for (const node of nodes) {
    ts.forEachChild(node, (child) => void nodes.push(child));
    if (!ts.isCallExpression(node) && !ts.isTaggedTemplateExpression(node)) continue;
    const { reads = [], writes = [] } = analysis.databaseCallOf(node)?.tables ?? {};
    if (reads.length + writes.length === 0 || !guards.guardingOf(node)) continue;
    for (const table of [...reads, ...writes]) if (!taken.includes(table)) own.add(table);
  }
  return { own: [...own], taken };
}
