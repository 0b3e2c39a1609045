import type * as TS from 'typescript';
import type { Library } from './library';
import { decoratorOf, entityClassOf, mayHaveOption, optionOf } from './naming';

export const sequelize: Library = {
  name: 'sequelize',
  packages: /^(sequelize(-typescript)?|@sequelize\/core)$/,
  members: {
    reads: `*CountAssociationsMixin.() *GetAssociation*.() *HasAssociation*.() $count $get $has
      aggregate count describe describeTable findAll findAndCountAll findByPk findOne findOrBuild max
      min reload showAllTables sum tableExists`,
    writes: `*AddAssociation*.() *CreateAssociation*.() *RemoveAssociation*.() *SetAssociation*.()
      QueryInterface.* $add $create $remove $set bulkCreate create decrement destroy drop
      findCreateFind findOrCreate increment restore save sync truncate update upsert`,
    statements: 'query',
    fragments: 'literal',
    functions: 'fn',
    passive: `addHook addModels addScope afterCommit authenticate changed close commit get getDataValue
      previous rollback set setDataValue transaction validate`,
  },
  creates: { constructors: ['Sequelize'], factories: [] },
  readsBack: ({ role }) => role === 'writes',
  guard: {
    takes: 'driver',
    drivers: { pg: /^postgres(ql)?(:|$)/, mysql2: /^mysql(:|$)/ },
    nestModules: ['@nestjs/sequelize'],
  },
  fragmentTypes: /^(Literal|Fn|Col|Where)$/,
  tablesOf(use) {
    const { ts, role, owner, receiver } = use;
    if (role !== 'reads' && role !== 'writes') return {};
    if (owner !== 'Model' || use.name.startsWith('$')) return undefined;
    const model = entityClassOf(use, receiver, (one) => !one.getSourceFile().isDeclarationFile);
    const options = [model && decoratorOf(use, model, /\bTable$/)?.arguments[0]];
    const visit = (node: TS.Node): void => {
      if (ts.isCallExpression(node) && node.expression.getText() === `${model?.name?.text}.init`) {
        options.push(node.arguments[1]);
      } else ts.forEachChild(node, visit);
    };
    if (model) visit(model.getSourceFile());
    // With no stated name Sequelize pluralises the model's, by rules that are not repeated here.
    const targets = use.stringsOf(
      options.map((one) => optionOf(use, one, 'tableName')).find(Boolean),
    );
    return targets && { targets, isPartial: mayHaveOption(use, 'include') };
  },
};
