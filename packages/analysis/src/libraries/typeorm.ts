import type * as TS from 'typescript';
import type { Library, Use } from './library';
import { decoratorOf, entityClassOf, mayHaveOption, optionOf, snakeCase } from './naming';
import { judgePipeline } from './pipeline';

const ENTITY = /\b(View)?Entity$/;

function tablesOfEntity(use: Use, node: TS.Node | undefined): string[] | undefined {
  const entity = entityClassOf(use, node, (one) => !!decoratorOf(use, one, ENTITY));
  // Eager relations and cascades reach tables that the call does not name.
  const reachesFurther = use.role === 'writes' ? /\bcascade\s*:/ : /\beager\s*:\s*true/;
  if (!entity || reachesFurther.test(entity.getText())) return undefined;
  const [first] = decoratorOf(use, entity, ENTITY)?.arguments ?? [];
  if (use.findInProject(/\bentityPrefix\s*:/)) return undefined;
  const isOptions = first && use.valuesOf(first).every(use.ts.isObjectLiteralExpression);
  const stated = isOptions ? optionOf(use, first, 'name') : first;
  if (stated) return use.stringsOf(stated);
  const isRenamed = use.findInProject(/\bnamingStrategy\s*:(?!\s*new SnakeNamingStrategy)/);
  return entity.name && !isRenamed ? [snakeCase(entity.name.text)] : undefined;
}

function mayNameRelation(use: Use, entityNode: TS.Node | undefined): boolean {
  const entity = entityClassOf(use, entityNode, (one) => !!decoratorOf(use, one, ENTITY));
  const relations = entity?.members.filter((member) =>
    decoratorOf(use, member, /(One|Many)To(One|Many)$/),
  );
  const words = new Set(
    use.args.flatMap((one) => use.valuesOf(one)).flatMap((one) => one.getText().split(/\W+/)),
  );
  return (
    mayHaveOption(use, 'relations', 'join') ||
    !!relations?.some(({ name }) => words.has(name?.getText() ?? ''))
  );
}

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
      const joined = /Join/.test(name) ? tablesOfEntity(use, first) : undefined;
      return joined && { reads: joined };
    }
    if (owner.endsWith('QueryBuilder')) {
      if (!first || !/^(addFrom|from|into|update)$/.test(name)) return {};
      const named = tablesOfEntity(use, first);
      return named && { targets: named };
    }
    if (role !== 'reads' && role !== 'writes' && name !== 'createQueryBuilder') return {};
    const isManager = /Manager$|^DataSource$/.test(owner);
    if (isManager && !first) return {};
    const entity = isManager ? first : receiver;
    const targets = tablesOfEntity(use, entity);
    return targets && { targets, isPartial: role === 'reads' && mayNameRelation(use, entity) };
  },
};
