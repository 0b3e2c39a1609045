import type * as TS from 'typescript';
import { made, type FunctionValue, type Scope, type Tracer } from './model';

const THIS = 'this';

function namesIn(t: Tracer, root: TS.Node, kind: 'used' | 'declared'): ReadonlySet<string> {
  const { ts } = t;
  const find = (): Set<string> => {
    const names = new Set<string>();
    const visit = (node: TS.Node): void => {
      const { parent } = node;
      if (ts.isIdentifier(node)) {
        const isName = (parent as TS.NamedDeclaration).name === node;
        if (isName && ts.isPropertyAccessExpression(parent)) return;
        if (kind === 'used' || isName) names.add(node.text);
      } else if (
        node.kind === ts.SyntaxKind.ThisKeyword ||
        node.kind === ts.SyntaxKind.SuperKeyword
      ) {
        names.add(THIS);
      }
      ts.forEachChild(node, visit);
    };
    visit(root);
    return names;
  };
  return t.once(`${kind} ${t.idOf(root)}`, find, find);
}

/**
 * A function expression, without the frames that it takes nothing from. It is then the same value
 * wherever it is made, and is read once.
 */
export function closureOf(t: Tracer, node: TS.FunctionLikeDeclaration, from: Scope): FunctionValue {
  const captures = (owner: TS.Node): boolean => {
    const declared = namesIn(t, owner, 'declared');
    return [...namesIn(t, node, 'used')].some((name) => declared.has(name));
  };
  let scope = from;
  while (scope && !captures(scope.owner)) scope = scope.parent;
  return made(t, 'function', node, scope);
}
