import type { Library } from './library';
import { judgePipeline } from './pipeline';
import { entityAt, joinedTablesOf, relatedTablesOf, tablesOfEntity } from './typeorm-entities';

export const typeorm: Library = {
  name: 'typeorm',
  packages: /^typeorm$/,
  members: {
    reads: `average count countAncestors countBy countDescendants countDocuments distinct exist exists
      existsBy find findAncestors findAncestorsTree findAndCount findAndCountBy findBy findByIds
      findDescendants findDescendantsTree findOne findOneBy findOneById findOneByOrFail
      findOneOrFail findRoots findTrees getCount getExists getMany getManyAndCount getOne
      getOneOrFail getRawAndEntities getRawMany getRawOne hasColumn hasTable loadMany loadOne maximum
      minimum preload reload stream sum`,
    writes: `add addAndRemove bulkWrite clear clearTable decrement delete deleteAll deleteMany deleteOne
      dropDatabase findOneAndDelete findOneAndReplace findOneAndUpdate increment insert insertMany
      insertOne recover remove replaceOne restore runMigrations save set softDelete softRemove
      synchronize undoLastMigration update updateAll updateMany updateOne upsert`,
    statements: 'QueryRunner.stream query sql',
    fragments: `Raw addCommonTableExpression addOrderBy addSelect andHaving andWhere having orHaving
      orWhere orderBy select where`,
    runs: 'execute',
    passive: `close commitTransaction connect create createQueryBuilder destroy getId initialize merge
      release rollbackTransaction startTransaction toArray transaction`,
  },
  creates: { constructors: ['DataSource'], factories: ['createConnection'] },
  readsBack: ({ role }) => role === 'writes',
  guard: {
    takes: 'driver',
    drivers: {
      pg: /^(postgres|cockroachdb)$/,
      mysql2: /^(mysql|mariadb)$/,
      'better-sqlite3': /^better-sqlite3$/,
    },
    nestModules: ['@nestjs/typeorm'],
  },
  fragmentTypes: /^(Not)?Brackets$|^FindOperator$/,
  judge: (use) => (/^aggregate(Entity)?$/.test(use.name) ? judgePipeline(use) : undefined),
  tablesOf(use) {
    const { name, owner, role, args, receiver } = use;
    const [first] = args;
    if (/Join|^relation$|^setFindOptions$/.test(name)) {
      const joined = /Join/.test(name) ? joinedTablesOf(use) : undefined;
      return joined && { reads: joined };
    }
    if (owner.endsWith('QueryBuilder')) {
      if (!first || !/^(addFrom|from|into|update)$/.test(name)) return {};
      const named = tablesOfEntity(use, entityAt(use, first));
      return named && { targets: named };
    }
    if (role !== 'reads' && role !== 'writes' && name !== 'createQueryBuilder') return {};
    const isManager = /Manager$|^DataSource$/.test(owner);
    if (isManager && !first) return {};
    const entity = entityAt(use, isManager ? first : receiver);
    const targets = tablesOfEntity(use, entity);
    if (!entity || !targets) return undefined;
    if (role === 'reads') return { targets, ...relatedTablesOf(use, entity) };
    // A cascade writes tables that the call does not name.
    return { targets, isPartial: role === 'writes' && /\bcascade\s*:/.test(entity.getText()) };
  },
};
