import { lastNameOf, type Repository, textOfName } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { unguardedWritesOf } from './database/unguarded';
import type { Rule, RuleContext } from './rule';

const REMEDY = 'Move it into the function given to WriteAuthzScope.run.';

const messages = {
  write: `{{name}} writes outside the effect, so it happens even when the write is denied. ${REMEDY}`,
  helper: `{{name}} leads to a write outside the effect, which happens even when denied. ${REMEDY}`,
  unknown: `{{name}} may write, and is outside the effect, where a denial cannot stop it. ${REMEDY}`,
};

type Context = RuleContext<keyof typeof messages>;

function checkFunction(
  { analysis, file, report }: Context,
  repository: Repository,
  fn: TS.FunctionLikeDeclaration,
  reported: Set<TS.Node>,
): void {
  for (const { node, access, isThroughHelper } of unguardedWritesOf(analysis)(fn)) {
    if (reported.has(node)) continue;
    reported.add(node);
    const name = lastNameOf(analysis.ts, node) ?? node;
    report({
      node: node.getSourceFile() === file ? name : repository.nameNode,
      messageId: access === 'unknown' ? 'unknown' : isThroughHelper ? 'helper' : 'write',
      data: { name: textOfName(name) },
    });
  }
}

export const noWriteOutsideEffect: Rule<keyof typeof messages> = {
  name: 'no-write-outside-effect',
  description: 'Disallow database writes before or outside the effect of WriteAuthzScope.run',
  messages,
  check(context) {
    const { analysis, file } = context;
    const reported = new Set<TS.Node>();
    for (const repository of analysis.repositoriesIn(file)) {
      for (const method of [...repository.methods, ...repository.inheritedMethods]) {
        const status = analysis.statusOf(method);
        if (method.implementation && status.kind === 'scoped' && status.wrappers.has('write')) {
          checkFunction(context, repository, method.implementation, reported);
        }
      }
    }
  },
};
