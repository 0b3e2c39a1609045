import type * as TS from 'typescript';
import type { Library, Use } from './library';
import { mayHaveOption } from './naming';

/** A table's type carries the name that it was declared with, and a column's carries its table's. */
function configOf({ checker, call }: Use, type: TS.Type, ...path: string[]): string | undefined {
  let inner: TS.Type | undefined = type;
  for (const key of path) {
    const property: TS.Symbol | undefined = inner?.getProperty(key);
    inner = property && checker.getTypeOfSymbolAtLocation(property, call);
  }
  return inner?.isStringLiteral() ? inner.value : undefined;
}

function tableOf(use: Use, node: TS.Node): string | undefined {
  const { ts, checker } = use;
  // A table creator adds a prefix that the type does not show.
  if (use.findInProject(/\b(pg|mysql|sqlite)TableCreator\s*\(/)) return undefined;
  const [value] = use.valuesOf(node);
  const isAlias =
    value && ts.isCallExpression(value) && /\balias(edTable)?$/.test(value.expression.getText());
  if (isAlias) return value.arguments[0] && tableOf(use, value.arguments[0]);
  const type = checker.getTypeAtLocation(node);
  const isTable = /^(Table|View)$/.test(configOf(use, type, '_', 'brand') ?? '');
  return isTable ? configOf(use, type, '_', 'name') : undefined;
}

export const drizzle: Library = {
  name: 'drizzle',
  packages: /^drizzle-orm$/,
  members: {
    reads: '$count findFirst findMany select selectDistinct selectDistinctOn',
    writes: 'delete insert migrate refreshMaterializedView update',
    statements: '*Database.all *Database.execute *Database.get *Database.run *Database.values',
    fragments: 'raw sql',
    runs: 'all execute get iterator run values *Prepared*.values',
    passive: `*InsertBuilder.select *InsertBuilder.values *QueryBuilder.select *QueryBuilder.selectDistinct
      *QueryBuilder.selectDistinctOn $dynamic $returningId $withCache as batch concurrently crossJoin*
      except* for from fullJoin groupBy having innerJoin* intersect* leftJoin* limit offset
      onConflict* onDuplicateKeyUpdate orderBy prepare returning rightJoin rollback set setTransaction
      transaction union* where withNoData`,
  },
  creates: { constructors: [], factories: ['drizzle'] },
  guard: {
    takes: 'driver',
    drivers: {
      pg: /\/node-postgres$/,
      mysql2: /\/mysql2$/,
      'better-sqlite3': /\/better-sqlite3$/,
      'node:sqlite': /\/node-sqlite$/,
    },
  },
  fragmentTypes: /^(SQL|Aliased|SQLWrapper|(With)?Subquery(WithSelection)?)$/,
  nameInSql: tableOf,
  tablesOf(use) {
    const { checker, name, args, receiver } = use;
    const [first] = args;
    if (/^find(First|Many)$/.test(name) && receiver) {
      const type = checker.getTypeAtLocation(receiver) as TS.TypeReference;
      const table = type.typeArguments?.map((one) => configOf(use, one, 'dbName')).find(Boolean);
      const isPrefixed = use.findInProject(/\b(pg|mysql|sqlite)TableCreator\s*\(/);
      return table && !isPrefixed && !mayHaveOption(use, 'with') ? { reads: [table] } : undefined;
    }
    const isWritten = use.role === 'writes';
    if (!first || (!isWritten && !/^(\$count|from|\w+Join(Lateral)?)$/.test(name))) return {};
    if (configOf(use, checker.getTypeAtLocation(first), '_', 'brand') === 'Subquery') return {};
    const table = tableOf(use, first);
    return table === undefined ? undefined : { [isWritten ? 'writes' : 'reads']: [table] };
  },
};
