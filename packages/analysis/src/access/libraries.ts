import { globMatcher } from '../config/globs';
import type { AnalysisConfig } from '../model';
import { wordSet } from '../support/collections';

/** What a database library's members do. One that is not listed is unknown if it is asynchronous. */
export interface Library {
  readonly name: string;
  readonly reads: ReadonlySet<string>;
  readonly writes: ReadonlySet<string>;
  /** Members that run the SQL in their first argument. */
  readonly statements: ReadonlySet<string>;
  /** Members whose SQL may be a whole statement or a part of another. */
  readonly fragments: ReadonlySet<string>;
}

/** They run or enclose what other calls describe, and touch no data themselves. */
export const PASSIVE = wordSet(`
  $connect $disconnect $transaction catch close commit commitTransaction connect destroy disconnect
  end endSession exec execute executeTakeFirst executeTakeFirstOrThrow finally initialize release rollback
  rollbackTransaction startSession startTransaction abortTransaction then toArray transaction
  withTransaction`);

type Members = Partial<Record<'reads' | 'writes' | 'statements' | 'fragments', string>>;

function library(name: string, packages: RegExp, members: Members): Library & { packages: RegExp } {
  return {
    name,
    packages,
    reads: wordSet(members.reads ?? ''),
    writes: wordSet(members.writes ?? ''),
    statements: wordSet(members.statements ?? ''),
    fragments: wordSet(members.fragments ?? ''),
  };
}

const LIBRARIES = [
  library('prisma', /^@prisma\/client(-runtime-utils)?$/, {
    reads: `aggregate count findFirst findFirstOrThrow findMany findRaw findUnique
      findUniqueOrThrow groupBy`,
    writes: `create createMany createManyAndReturn delete deleteMany update updateMany
      updateManyAndReturn upsert`,
    statements: '$executeRaw $executeRawUnsafe $queryRaw $queryRawTyped $queryRawUnsafe',
  }),
  library('drizzle', /^drizzle-orm$/, {
    reads: '$count findFirst findMany select selectDistinct selectDistinctOn',
    writes: 'delete insert refreshMaterializedView update',
    statements: 'all execute get run',
    fragments: 'raw',
  }),
  library('kysely', /^kysely$/, {
    reads: 'selectFrom selectNoFrom',
    writes: `alterTable createIndex createSchema createTable createView deleteFrom dropIndex
      dropSchema dropTable dropView insertInto mergeInto replaceInto updateTable`,
    statements: 'executeQuery',
    fragments: 'raw',
  }),
  library('knex', /^knex$/, {
    reads: `avg count countDistinct distinct first from hasColumn hasTable max min pluck select sum
      table`,
    writes: `alterTable batchInsert createTable decrement del delete dropTable dropTableIfExists
      increment insert renameTable truncate update upsert`,
    fragments: 'raw',
  }),
  library('typeorm', /^typeorm$/, {
    reads: `average count countBy exist exists existsBy find findAncestors findAndCount
      findAndCountBy findBy findByIds findDescendants findOne findOneBy findOneById findOneByOrFail
      findOneOrFail findRoots findTrees getCount getExists getMany getManyAndCount getOne
      getOneOrFail getRawAndEntities getRawMany getRawOne loadMany loadOne maximum minimum preload
      reload stream sum`,
    writes: `add addAndRemove clear clearTable decrement delete deleteAll deleteMany deleteOne
      dropDatabase findOneAndDelete findOneAndReplace findOneAndUpdate increment insert insertMany
      insertOne recover remove restore save set softDelete softRemove synchronize update updateAll
      updateMany updateOne upsert`,
    statements: 'query sql',
  }),
  library('mongoose', /^(mongoose|mongodb)$/, {
    reads: `aggregate count countDocuments distinct estimatedDocumentCount exists find findById
      findOne populate`,
    writes: `bulkSave bulkWrite create deleteMany deleteOne drop dropCollection dropDatabase
      findByIdAndDelete findByIdAndRemove findByIdAndUpdate findOneAndDelete findOneAndRemove
      findOneAndReplace findOneAndUpdate insertMany insertOne remove replaceOne save update
      updateMany updateOne`,
  }),
  library('pg', /^pg(-pool)?$/, { statements: 'query' }),
  library('slonik', /^(slonik|@slonik\/.+)$/, {
    statements: `any anyFirst exists many manyFirst maybeOne maybeOneFirst one oneFirst query
      stream`,
  }),
];

/** Finds the client that a file declares. The config adds clients, and members to built-in ones. */
export function libraryFinder({
  root,
  clients,
}: AnalysisConfig): (packageName: string | undefined, fileName: string) => Library | undefined {
  const matchers = clients.map((client) => ({ client, holds: globMatcher(root, [client.from]) }));
  return (packageName = '', fileName) => {
    const builtIn = LIBRARIES.find(({ packages }) => packages.test(packageName));
    const own = matchers
      .filter(({ client, holds }) => client.from === packageName || holds(fileName))
      .map(({ client }) => client);
    if (!own[0]) return builtIn;
    const stated = new Set(own.flatMap((c) => [...c.reads, ...c.writes, ...c.statements]));
    const merged = (key: 'reads' | 'writes' | 'statements'): Set<string> =>
      new Set([
        ...[...(builtIn?.[key] ?? [])].filter((member) => !stated.has(member)),
        ...own.flatMap((client) => client[key]),
      ]);
    return {
      name: builtIn?.name ?? own[0].from,
      reads: merged('reads'),
      writes: merged('writes'),
      statements: merged('statements'),
      fragments: builtIn?.fragments ?? new Set(),
    };
  };
}
