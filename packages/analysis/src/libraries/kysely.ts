import type { Library, Use } from './library';
import { tablesInArgument } from './naming';

const NAMES_READ = /^(selectFrom|from|using|\w+Join(Lateral)?|(cross|outer)Apply)$/;
const NAMES_WRITTEN = /^(deleteFrom|insertInto|mergeInto|replaceInto|updateTable)$/;

/** CamelCasePlugin renames tables on their way to the database. */
function asStored(use: Use, names: string[] | undefined): string[] | undefined {
  const plugin = use.findInProject(/new\s+(?:\w+\.)?CamelCasePlugin\s*\(([^)]*)/);
  if (!plugin) return names;
  if (/upperCase|underscore/.test(plugin[1] ?? '')) return undefined;
  return names?.map((name) => name.replace(/(?<=[^A-Z])[A-Z]/g, '_$&').toLowerCase());
}

export const kysely: Library = {
  name: 'kysely',
  packages: /^kysely$/,
  members: {
    reads: 'getMetadata getSchemas getTables selectFrom selectNoFrom',
    writes: `SchemaModule.* deleteFrom insertInto mergeInto migrateDown migrateTo migrateToLatest
      migrateUp replaceInto updateTable`,
    statements: 'executeQuery',
    fragments: 'Sql.() raw sql',
    functions: 'FunctionModule.() FunctionModule.agg fn',
    runs: 'execute executeTakeFirst executeTakeFirstOrThrow explain stream',
    passive: `*TransactionBuilder.execute Command.execute ConnectionBuilder.execute
      ExpressionBuilder.selectFrom SchemaModule.withPlugin SchemaModule.withSchema destroy`,
  },
  creates: { constructors: ['Kysely'], factories: [] },
  guard: { takes: 'driver', nestModules: ['nestjs-kysely'] },
  fragmentTypes:
    /^(Aliased\w+|AliasableExpression|Expression|ExpressionWrapper|(And|Or)Wrapper|RawBuilder|AggregateFunctionBuilder)$/,
  tablesOf(use) {
    const { name, owner, args } = use;
    if (owner === 'SchemaModule') return undefined;
    if (/^with(Recursive)?$/.test(name)) {
      const aliases = use.stringsOf(args[0])?.map((alias) => alias.replace(/\s*\(.*/s, ''));
      return { aliases: asStored(use, aliases) ?? [] };
    }
    const isWritten = NAMES_WRITTEN.test(name);
    if (!isWritten && !NAMES_READ.test(name)) return {};
    const tables = asStored(use, tablesInArgument(use, args[0]));
    return tables && (isWritten ? { writes: tables } : { reads: tables });
  },
};
