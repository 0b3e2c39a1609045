import type * as TS from 'typescript';
import type { Analysis, Compiler } from '../model';
import { wordSet } from '../support/collections';
import { declarationsAt, innermost, isTransparent, lastNameOf } from '../support/syntax';
import { partsOf, textOfName } from '../support/syntax';
import { RUNTIME_PACKAGE } from '../support/tools';

export type Call = TS.CallExpression | TS.NewExpression;

export const LISTENS = wordSet('on once addListener prependListener prependOnceListener onAny');
const EMITTER_PACKAGE = /^(node|events|eventemitter[23]|@nestjs\/event-emitter|mitt|emittery)$/;

export const nameOfCall = (ts: Compiler, call: Call): string =>
  textOfName(lastNameOf(ts, call.expression));

export function receiverIn(ts: Compiler, call: Call): TS.Expression | undefined {
  const callee = innermost(ts, call.expression);
  return ts.isPropertyAccessExpression(callee) ? callee.expression : undefined;
}

export function outermost(ts: Compiler, node: TS.Node): TS.Node {
  return isTransparent(ts, node.parent) ? outermost(ts, node.parent) : node;
}

/** Whether any node passes, the root included. With `own`, functions inside it are not entered. */
export function holds(
  ts: Compiler,
  root: TS.Node,
  test: (node: TS.Node) => boolean,
  own?: 'own',
): boolean {
  const visit = (node: TS.Node): boolean | undefined =>
    test(node) || (!(own && ts.isFunctionLike(node)) && ts.forEachChild(node, visit));
  return visit(root) === true;
}

export const isRuntimeCall = (analysis: Analysis, call: Call): boolean =>
  declarationsAt(analysis, call.expression).some(
    (one) => analysis.packageOf(one) === RUNTIME_PACKAGE,
  );

export function decoratorNamesOf(ts: Compiler, node: TS.Node): string[] {
  // Before 4.8 decorators had a field of their own.
  const { decorators, modifiers } = node as { decorators?: TS.Node[]; modifiers?: TS.Node[] };
  return [...(modifiers ?? []), ...('getDecorators' in ts ? [] : (decorators ?? []))]
    .filter(ts.isDecorator)
    .map(({ expression }) =>
      ts.isCallExpression(expression) ? nameOfCall(ts, expression) : expression.getText(),
    );
}

export const typeAt = ({ checker }: Analysis, node: TS.Node): TS.Type =>
  checker.getTypeAtLocation(node).getNonNullableType();

export const isPromise = (type: TS.Type): boolean =>
  partsOf(type).some((part) => part.symbol?.name === 'Promise');

export function resultsOf(analysis: Analysis, callback: TS.Node): TS.Type[] {
  return typeAt(analysis, callback)
    .getCallSignatures()
    .map((signature) => signature.getReturnType());
}

/** An emitter that only the project emits on, unlike a socket, a stream or the process. */
export function isPlainEmitter(analysis: Analysis, node: TS.Node): boolean {
  const test = (type: TS.Type): boolean => {
    const [declaration] = type.symbol?.declarations ?? [];
    if (!declaration) return false;
    if (analysis.isProjectFile(declaration.getSourceFile())) {
      const declared = analysis.checker.getDeclaredTypeOfSymbol(type.symbol);
      return (declared.getBaseTypes() ?? []).some(test);
    }
    const isNamed = /Emitter|Emittery|^default$/.test(type.symbol.name);
    return isNamed && EMITTER_PACKAGE.test(analysis.packageOf(declaration) ?? '');
  };
  return test(analysis.checker.getApparentType(typeAt(analysis, node)));
}
