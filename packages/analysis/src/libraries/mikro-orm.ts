import type { Library } from './library';
import { decoratorOf, entityClassOf, mayHaveOption, optionOf, snakeCase } from './naming';
import { judgePipeline } from './pipeline';

const ENTITY = /\bEntity$/;

export const mikroOrm: Library = {
  name: 'mikro-orm',
  packages: /^@mikro-orm\//,
  members: {
    reads: `*QueryBuilder.select Collection.init Wrapped*.init count find findAll findAndCount findByCursor
      findOne findOneOrFail load loadCount loadItems loadOrFail loadProperty matching populate refresh
      refreshOrFail`,
    // A change to a managed entity is stored by the next flush, wherever that is.
    writes: `*SchemaGenerator.* Collection.add Collection.removeAll Collection.set assign create delete
      flush insert insertMany nativeDelete nativeInsert nativeUpdate persist persistAndFlush remove
      removeAndFlush truncate update upsert upsertMany`,
    statements: 'execute',
    fragments: 'raw sql',
    runs: `*QueryBuilder.execute getCount getResult getResultAndCount getResultList getSingleResult`,
    passive:
      '*QueryBuilder.* *MikroORM.init begin clear close commit connect isConnected rollback transactional',
  },
  creates: { constructors: ['MikroORM'], factories: ['init', 'initSync'] },
  readsBack: ({ role }) => role === 'writes',
  guard: {
    takes: 'driver',
    drivers: {
      pg: /^(@mikro-orm\/)?postgresql$/,
      mysql2: /^(@mikro-orm\/)?mysql$/,
      'better-sqlite3': /^(@mikro-orm\/)?better-sqlite$/,
    },
    nestModules: ['@mikro-orm/nestjs'],
  },
  judge(use) {
    if (use.name === 'aggregate') return judgePipeline(use, use.args.slice(-1));
    if (use.name === 'transactional' && !optionOf(use, use.args[1], 'readOnly')) {
      return { access: 'unknown', doubt: 'it flushes every changed entity', isIndirect: true };
    }
    // With no other verb, a builder selects.
    return /^(createQueryBuilder|qb)$/.test(use.name) ? { access: 'read' } : undefined;
  },
  tablesOf(use) {
    const { name, owner, role, args, receiver } = use;
    if (/join|flush/i.test(name) || mayHaveOption(use, 'populate')) return undefined;
    const namesEntity =
      role === 'reads' || role === 'writes' || /^(createQueryBuilder|qb)$/.test(name);
    if (!namesEntity || owner.endsWith('QueryBuilder')) return {};
    const node = owner.endsWith('Manager') ? args[0] : receiver;
    const entity = entityClassOf(use, node, (one) => !!decoratorOf(use, one, ENTITY));
    if (!entity?.name || /(One|Many)To(One|Many)\b/.test(entity.getText())) return undefined;
    const options = decoratorOf(use, entity, ENTITY)?.arguments[0];
    const stated = optionOf(use, options, 'tableName') ?? optionOf(use, options, 'collection');
    if (!stated && use.findInProject(/\bnamingStrategy\s*:/)) return undefined;
    const targets = stated ? use.stringsOf(stated) : [snakeCase(entity.name.text)];
    return targets && { targets };
  },
};
