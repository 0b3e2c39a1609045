import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { wordSet } from '../support/collections';
import { resolveAlias } from '../support/syntax';

/** Clients that the analysis has no file for. One that it does know is never looked up here. */
const CLIENT_PACKAGES = wordSet(`
  @aws-sdk/client-rds-data @aws-sdk/client-redshift-data @azure/cosmos @azure/data-tables
  @clickhouse/client @clickhouse/client-web @databases/mysql @databases/pg @databases/sqlite
  @duckdb/node-api @elastic/elasticsearch @google-cloud/bigquery @google-cloud/bigtable
  @google-cloud/datastore @google-cloud/firestore @google-cloud/spanner @influxdata/influxdb-client
  @libsql/client @neondatabase/serverless @opensearch-project/opensearch @planetscale/database
  @redis/client @tidbcloud/serverless @upstash/redis @vercel/kv @vercel/postgres @xata.io/client
  @zenstackhq/orm arangojs bookshelf cassandra-driver classic-level couchbase duckdb dynamoose
  edgedb electrodb fauna faunadb gel iovalkey level libsql lmdb lowdb mariadb massive monk mssql
  mysql nano nedb neo4j-driver node-sqlite3-wasm objection oracledb orchid-orm pg-native pg-promise
  pocketbase pouchdb realm redis rethinkdb serverless-mysql snowflake-sdk sql.js sqlite sqlite3
  surrealdb tedious waterline zapatos`);
const CLIENT_MODULES = /^(firebase(-admin)?\/(firestore|database)|bun:sqlite)\b/;

const DATABASE_WORD =
  /(^|[^a-z])(pg|orm|odm|kv)([^a-z]|$)|sql|database|datastore|postgres|mongo|redis|(?<!mime-)db([^a-z]|$)/;
const DATA_METHOD =
  /^(query|exec(ute)?|insert(One|Many)?|upsert|find(One|Many|All)?|select|put|save|collection|table)$/;
const TRANSACTION_METHOD = /^((begin|start)T|t)ransaction$|^(commit|rollback|insert)$/;

export function isListedClient(specifier: string, packageName: string): boolean {
  return CLIENT_PACKAGES.has(packageName) || CLIENT_MODULES.test(specifier);
}

export const soundsLikeDatabase = (packageName: string): boolean => DATABASE_WORD.test(packageName);

/** A value's type, and what constructing, calling or awaiting it gives. */
function madeFrom({ checker }: Analysis, type: TS.Type): TS.Type[] {
  const results = [...type.getConstructSignatures(), ...type.getCallSignatures()]
    .map((signature) => signature.getReturnType())
    .map((result) => checker.getAwaitedType?.(result) ?? result);
  return [type, ...results];
}

function typesBoundTo(analysis: Analysis, name: TS.Identifier): TS.Type[] {
  const { ts, checker } = analysis;
  const alias = checker.getSymbolAtLocation(name);
  if (!alias) return [];
  const symbol = resolveAlias(analysis, alias);
  const own =
    symbol.flags & ts.SymbolFlags.Value
      ? checker.getTypeOfSymbolAtLocation(symbol, name)
      : checker.getDeclaredTypeOfSymbol(symbol);
  // A whole module, or its default export, makes clients through its members.
  const factories = own
    .getProperties()
    .filter((member) =>
      /^(open|connect|create\w*(Client|Pool|Connection))$|Client$|Pool$/.test(member.name),
    )
    .map((member) => checker.getTypeOfSymbolAtLocation(member, name));
  return [own, ...factories].flatMap((type) => madeFrom(analysis, type));
}

/**
 * The declarations of the methods by which an imported name reaches data. A package whose name says
 * nothing needs both a way to query and a way to commit or insert.
 */
export function dataMethodsOf(
  analysis: Analysis,
  name: TS.Identifier,
  isSuspected: boolean,
): TS.Declaration[] {
  return typesBoundTo(analysis, name).flatMap((type) => {
    const members = type.getProperties().filter(({ declarations = [] }) => {
      const [declaration] = declarations;
      return declaration && !analysis.isStandard(declaration);
    });
    const has = (pattern: RegExp): boolean => members.some((one) => pattern.test(one.name));
    if (!isSuspected && !(has(/^query$/) && has(TRANSACTION_METHOD))) return [];
    return members
      .filter((member) => DATA_METHOD.test(member.name))
      .filter(
        (member) =>
          analysis.checker.getTypeOfSymbolAtLocation(member, name).getCallSignatures().length > 0,
      )
      .flatMap(({ declarations = [] }) => declarations.slice(0, 1));
  });
}
