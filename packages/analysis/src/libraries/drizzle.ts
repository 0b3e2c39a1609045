import type * as TS from 'typescript';
import { partsOf, textOfName, valueOf } from '../support/syntax';
import type { Library, Naming, Use } from './library';
import { literalsOf } from './literals';
import { allOf } from './naming';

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

/** The table of a relational query, and those that its `with` leads to. */
function tablesFound(use: Use, receiver: TS.Node): Naming | undefined {
  const { ts, checker, call } = use;
  const { typeArguments = [] } = checker.getTypeAtLocation(receiver) as TS.TypeReference;
  const at = typeArguments.findIndex((one) => configOf(use, one, 'dbName'));
  const [schema, own] = [typeArguments[at - 1], typeArguments[at]];
  if (!own) return undefined;
  const reads: string[] = [];
  const objectsAt = (
    node: TS.Node,
    mayMatter: (type: TS.Type) => boolean,
  ): TS.ObjectLiteralElementLike[] | undefined => {
    const { literals, unread } = literalsOf(use, node);
    const properties = literals.flatMap((one) => [...one.properties]);
    const isPlain = properties.every(({ name }) => name && !ts.isComputedPropertyName(name));
    const isHidden = unread.some((one) => partsOf(checker.getTypeAtLocation(one)).some(mayMatter));
    return isPlain && !isHidden ? properties : undefined;
  };
  function walk(table: TS.Type, options: TS.Node | undefined, depth: number): boolean {
    reads.push(configOf(use, table, 'dbName') ?? '');
    if (!options) return true;
    const mayNest = (type: TS.Type): boolean =>
      !!(type.flags & ts.TypeFlags.Any) || !!type.getProperty('with');
    const given = objectsAt(options, mayNest);
    if (!given) return !partsOf(checker.getTypeAtLocation(options)).some(mayNest);
    const relations = allOf(
      given
        .filter(({ name }) => textOfName(name) === 'with')
        .map((one) => objectsAt(valueOf(ts, one) ?? one, () => true)),
    );
    const followed = relations?.map((relation) => {
      const name = configOf(
        use,
        table,
        'relations',
        textOfName(relation.name),
        'referencedTableName',
      );
      const related = schema
        ?.getProperties()
        .map((one) => checker.getTypeOfSymbolAtLocation(one, call))
        .find((one) => name && configOf(use, one, 'dbName') === name);
      return !!related && depth < 10 && walk(related, valueOf(ts, relation), depth + 1);
    });
    return !!followed?.every(Boolean);
  }
  const isPartial = !walk(own, use.args[0], 0);
  return { reads, isPartial };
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
      const isPrefixed = use.findInProject(/\b(pg|mysql|sqlite)TableCreator\s*\(/);
      return isPrefixed ? undefined : tablesFound(use, receiver);
    }
    const isWritten = use.role === 'writes';
    if (!first || (!isWritten && !/^(\$count|from|\w+Join(Lateral)?)$/.test(name))) return {};
    if (configOf(use, checker.getTypeAtLocation(first), '_', 'brand') === 'Subquery') return {};
    const table = tableOf(use, first);
    return table === undefined ? undefined : { [isWritten ? 'writes' : 'reads']: [table] };
  },
};
