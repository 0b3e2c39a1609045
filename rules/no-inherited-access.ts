import {
  type Analysis,
  innermost,
  lastNameOf,
  textOfName,
  mayUseDatabase,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { inheritorAt, isFromLibrary, isInRepository, repositoryOfType } from './database/inherited';
import type { Rule } from './rule';
import { nodesOf } from './wrappers/nodes';

const messages = {
  inherited:
    '{{repository}} inherits {{member}} from a library, so it carries no scope. ' +
    'Add a method to {{repository}} that wraps it, and call that.',
};

/** A member that answers at once, such as TypeORM's `create` or an emitter's `on`, ran no query. */
function mayReachData({ ts }: Analysis, member: TS.Type): boolean {
  return member
    .getNonNullableType()
    .getCallSignatures()
    .map((signature) => signature.getReturnType())
    .some(
      (result) =>
        result.flags & (ts.TypeFlags.Any | ts.TypeFlags.Conditional) ||
        result.getProperty('then') ||
        /Builder|Query|Cursor|Observable|Stream|Readable|Async|Manager|Knex|Connection|Collection/.test(
          result.symbol?.name ?? '',
        ),
    );
}

export const noInheritedAccess: Rule<keyof typeof messages> = {
  name: 'no-inherited-access',
  description: 'Disallow using the unwrapped methods that a repository inherits from a library',
  messages,
  check({ analysis, config, file, report }) {
    if (file.isDeclarationFile || mayUseDatabase(config, file.fileName)) return;
    const { ts, checker } = analysis;
    const kind = ts.SyntaxKind;
    const found = (node: TS.Node, repository: string): void => {
      if (isInRepository(analysis, node)) return;
      report({ node, messageId: 'inherited', data: { repository, member: textOfName(node) } });
    };

    type Access = TS.PropertyAccessExpression | TS.ElementAccessExpression;
    const kinds = [kind.PropertyAccessExpression, kind.ElementAccessExpression] as const;
    for (const access of nodesOf<Access>(ts, file, ...kinds)) {
      const { parent } = access;
      const isPassedThrough =
        ts.isPropertyAccessExpression(parent) && !/^(apply|bind|call)$/.test(parent.name.text);
      const name = !isPassedThrough && lastNameOf(ts, access);
      const repository = name && inheritorAt(analysis, innermost(ts, access));
      if (!repository) continue;
      const isQuery = ts.isCallExpression(parent) && analysis.databaseCallOf(parent);
      if (isQuery || mayReachData(analysis, checker.getTypeAtLocation(access))) {
        found(name, repository.name);
      }
    }
    for (const pattern of nodesOf<TS.ObjectBindingPattern>(ts, file, kind.ObjectBindingPattern)) {
      const type = checker.getTypeAtLocation(pattern);
      const repository = repositoryOfType(analysis, type);
      if (!repository) continue;
      for (const element of pattern.elements) {
        const name = element.propertyName ?? element.name;
        const declarations = type.getProperty(textOfName(name))?.declarations ?? [];
        if (!isFromLibrary(analysis, declarations)) continue;
        if (mayReachData(analysis, checker.getTypeAtLocation(element)))
          found(name, repository.name);
      }
    }
  },
};
