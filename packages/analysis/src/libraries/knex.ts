import type { Library } from './library';
import { tablesInArgument } from './naming';

export const knex: Library = {
  name: 'knex',
  packages: /^knex$/,
  members: {
    reads: `Knex.() Transaction.() avg avgDistinct columnInfo count countDistinct distinct first from
      hasColumn hasTable max min pluck select sum sumDistinct table`,
    writes: `SchemaBuilder.* Seeder.run batchInsert decrement del delete down increment insert latest
      Migrator.rollback truncate up update upsert`,
    statements: 'SchemaBuilder.raw',
    fragments: `RawBuilder.() andHavingRaw andWhereRaw fromRaw groupByRaw havingRaw joinRaw
      orHavingRaw orWhereRaw orderByRaw raw whereRaw`,
    passive: `SchemaBuilder.withSchema and* as clear* clone column columns comment commit connection
      crossJoin debug denseRank destroy distinctOn except for* fullOuterJoin groupBy having* hintComment
      ignore innerJoin intersect into join json* left* limit merge modify noWait offset on* options
      or* outerJoin partitionBy pipe queryBuilder queryContext rank ref returning right* rollback rowNumber
      savepoint skipLocked stream timeout transacting transaction transactionProvider union unionAll
      updateFrom using where* with* wrap`,
  },
  creates: { constructors: [], factories: ['knex'] },
  guard: {
    takes: 'driver',
    drivers: {
      pg: /^(pg|postgres(ql)?|cockroachdb|redshift)(:|$)/,
      mysql2: /^mysql2$/,
      'better-sqlite3': /^better-sqlite3$/,
    },
    nestModules: ['nest-knexjs', 'nestjs-knex'],
  },
  readsBack: ({ name, role, args }) =>
    role === 'writes' && args.length > (/^del/.test(name) ? 0 : 1),
  tablesOf(use) {
    const { name, owner, role, args } = use;
    if (owner === 'SchemaBuilder') return undefined;
    if (/^with(Recursive|(Not)?Materialized)?$/.test(name)) {
      return { aliases: use.stringsOf(args[0]) ?? [] };
    }
    const isTarget = /^(\(\)|batchInsert|from|into|table)$/.test(name) && role !== 'fragments';
    if (!isTarget && !/^(join|\w+Join|updateFrom|using)$/.test(name)) return {};
    const tables = tablesInArgument(use, args[0]);
    const mayBeRenamed = tables?.some((table) => /[A-Z]/.test(table));
    if (mayBeRenamed && use.findInProject(/\b(wrapIdentifier|knexSnakeCaseMappers)\b/))
      return undefined;
    return tables && (isTarget ? { targets: tables } : { reads: tables });
  },
};
