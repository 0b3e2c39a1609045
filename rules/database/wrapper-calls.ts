import { type Analysis, declarationsAt, RUNTIME_PACKAGE, textOfName } from '@authzctx/analysis';
import type * as TS from 'typescript';

const WRAPPER_CLASS = /^(ReadAuthzScopeRepoFilter|WriteAuthzScope)$/;

/** `run`, `many`, `one` and so on, for a call that builds a wrapper, under whatever import name. */
export function wrapperConstructorOf(
  analysis: Analysis,
  call: TS.CallExpression,
): string | undefined {
  const { ts } = analysis;
  if (call.arguments.length < 2) return undefined;
  const [member] = declarationsAt(analysis, call.expression);
  if (!member || !ts.isMethodDeclaration(member) || !ts.isClassLike(member.parent))
    return undefined;
  const isOurs =
    WRAPPER_CLASS.test(member.parent.name?.text ?? '') &&
    analysis.packageOf(member) === RUNTIME_PACKAGE;
  return isOurs ? textOfName(member.name) : undefined;
}
