import type { Access, RepositoryMethod } from '@authzctx/analysis';
import type { Rule } from './rule';

const WRAPPERS: Record<Access, string> = {
  read: 'ReadAuthzScopeRepoFilter',
  write: 'WriteAuthzScope',
  unknown: 'ReadAuthzScopeRepoFilter if it only reads or WriteAuthzScope if it writes',
};

const messages = {
  unwrapped:
    '{{method}} returns {{type}}, which carries no scope. Return {{wrapper}}. ' +
    'If it touches no data, mark it /** @authzExempt reason */.',
  partlyWrapped:
    '{{method}} can return {{type}}, which is not always a wrapper. ' +
    'On every path and in every overload, return {{wrapper}}, with any null or undefined inside it.',
  any: '{{method}} returns {{type}}, so its scope cannot be checked. Declare that it returns {{wrapper}}.',
  unresolved:
    'The return type of {{method}} does not resolve, so its scope cannot be checked. ' +
    'Fix the import or install the missing package, and return {{wrapper}}.',
  inherited:
    '{{method}} is inherited from {{origin}} and returns {{type}}, which carries no scope. ' +
    'There or in an override, return {{wrapper}}.',
};

export const requireScopedReturn: Rule<keyof typeof messages> = {
  name: 'require-scoped-return',
  description: 'Require every public repository method to return a read or write wrapper',
  messages,
  check({ analysis, file, report }) {
    const checkMethod = (method: RepositoryMethod, isInherited: boolean): void => {
      const status = analysis.statusOf(method);
      if (status.kind !== 'unscoped') return;
      const { repository } = method;
      const data = {
        method: `${repository.name}.${method.name}`,
        type: analysis.checker.typeToString(status.returnType),
        wrapper: WRAPPERS[analysis.accessOf(method)],
      };
      if (isInherited) {
        const origin = analysis.originOf(method);
        report({ node: repository.nameNode, messageId: 'inherited', data: { ...data, origin } });
      } else report({ node: method.nameNode, messageId: status.problem, data });
    };
    for (const repository of analysis.repositoriesIn(file)) {
      for (const method of repository.methods) checkMethod(method, false);
      for (const method of repository.inheritedMethods) checkMethod(method, true);
    }
  },
};
