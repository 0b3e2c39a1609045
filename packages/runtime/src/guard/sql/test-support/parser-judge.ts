import { library } from '../../../../../../test/libraries/index';
import { HARMLESS } from '../built-ins';
import type { Judge } from './campaign';

const WRITES = ['InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'];

/** The tables and functions in the tree of PostgreSQL's own parser. */
function footprintOf(tree: unknown) {
  const found = { reads: [] as string[], writes: [] as string[], functions: [] as string[] };
  function visit(node: any, type: string, outer: string[]) {
    if (typeof node !== 'object' || type === 'lockedRels') return;
    if (type === 'RangeVar' && (node.schemaname || !outer.includes(node.relname))) {
      found.reads.push(node.relname);
    }
    if (type === 'TruncateStmt') {
      return void found.writes.push(...node.relations.map((one: any) => one.RangeVar.relname));
    }
    if (type === 'intoClause') found.writes.push(node.rel.relname);
    if (WRITES.includes(type)) {
      found.writes.push(node.relation.relname);
      if (node.returningClause) found.reads.push(node.relation.relname);
    }
    if (type === 'FuncCall') {
      const [name, schema] = node.funcname.map((part: any) => part.String.sval).reverse();
      // The parser itself adds calls under pg_catalog, for syntax such as LIKE … ESCAPE.
      const builtIn = schema ? schema === 'pg_catalog' : HARMLESS.postgres.has(name);
      if (!builtIn) found.functions.push(name);
    }
    const ctes = node.withClause?.ctes.map((cte: any) => cte.CommonTableExpr) ?? [];
    const names = ctes.map((cte: any) => cte.ctename);
    for (const [index, cte] of ctes.entries()) {
      const seen = node.withClause.recursive ? names : names.slice(0, index);
      visit(cte.ctequery, '', [...outer, ...seen]);
    }
    for (const [key, child] of Object.entries(node)) {
      if (key !== 'withClause') visit(child, key, [...outer, ...names]);
    }
  }
  visit(tree, '', []);
  return found;
}

export async function parserJudge(): Promise<Judge> {
  const parser = library('libpg-query');
  await parser.loadModule();
  return async (text) => {
    let tree;
    try {
      tree = parser.parseSync(text);
    } catch {
      return undefined;
    }
    const found = footprintOf(tree);
    const onlyPlans = tree.stmts.some(
      ({ stmt }: any) => stmt.ExplainStmt && !stmt.ExplainStmt.options,
    );
    return { ...found, ...(onlyPlans && { writes: [] }), complete: true };
  };
}
