import type * as TS from 'typescript';
import { type AuthzctxConfig, globMatcher } from '../config';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import { declarationsAt, lastNameOf, textOfName } from '../support/syntax';
import { RUNTIME_PACKAGE } from '../support/tools';

/** A check whose meaning is in rules or guards that exist only at run time. */
export interface ForeignCheck {
  readonly node: TS.Node;
  readonly kind: 'casl-check' | 'decorator-check';
}

const CASL_QUESTION = /^(can|cannot|throwUnlessCan|accessibleBy|permittedFieldsOf)$/;
const DECORATOR =
  /^(Authorized?|(Allowed|Check|Has|Requires?|Required|Use)?(Abilit(y|ies)|Permissions?|Polic(y|ies)|Roles?|Scopes))$/;

/** Finds CASL's questions, and decorators that name roles or permissions. It needs no `checks`. */
export function foreignChecksIn(
  analysis: Analysis,
  config: AuthzctxConfig,
  file: TS.SourceFile,
): ForeignCheck[] {
  const { ts } = analysis;
  const isExcluded = globMatcher(config.root, config.checks?.exclude ?? []);
  if (isExcluded(file.fileName) || isTestFile(config.root, file.fileName)) return [];
  const isFrom = (node: TS.Node, matches: (name: string) => boolean): boolean =>
    declarationsAt(analysis, node).some((one) => matches(analysis.packageOf(one) ?? ''));

  function kindOf(call: TS.CallExpression): ForeignCheck['kind'] | undefined {
    const callee = call.expression;
    const name = textOfName(lastNameOf(ts, callee));
    if (ts.isDecorator(call.parent)) {
      const isCheck = DECORATOR.test(name) && !isFrom(callee, (one) => one === RUNTIME_PACKAGE);
      return isCheck ? 'decorator-check' : undefined;
    }
    // A builder's `can` and `cannot` define rules, and their results go unused.
    const definesRule = /^can/.test(name) && isUnused(call);
    const isCasl =
      CASL_QUESTION.test(name) && !definesRule && isFrom(callee, (one) => one.startsWith('@casl/'));
    return isCasl ? 'casl-check' : undefined;
  }

  const isUnused = ({ parent }: TS.Node): boolean =>
    ts.isExpressionStatement(parent) ||
    (ts.isPropertyAccessExpression(parent) && parent.name.text === 'because');

  const found: ForeignCheck[] = [];
  function visit(node: TS.Node): void {
    const kind = ts.isCallExpression(node) && kindOf(node);
    if (kind) found.push({ node, kind });
    else ts.forEachChild(node, visit);
  }
  visit(file);
  return found;
}
