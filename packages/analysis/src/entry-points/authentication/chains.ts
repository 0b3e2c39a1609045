import type * as TS from 'typescript';
import type { Tracer } from '../../routes/tracing/model';
import { declarationsAt, innermost, textOfName } from '../../support/syntax';

/** `request.user.id` is the root `request` and the path `user`, `id`. */
export interface Chain {
  readonly root: TS.ParameterDeclaration;
  readonly path: readonly string[];
}

const READER =
  /^(get|header|query|param|switchTo(Http|Ws|Rpc)|get(Request|Client|Context|Data|Args))$/;

export function descendantsOf({ ts }: Tracer, root: TS.Node): TS.Node[] {
  const found: TS.Node[] = [];
  const visit = (node: TS.Node): void => {
    found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return found;
}

/** The members that lead from a parameter to this value, through casts, constants and patterns. */
export function chainOf(t: Tracer, expression: TS.Node, depth = 0): Chain | undefined {
  const { ts } = t;
  const node = innermost(ts, expression);
  const from = (holder: TS.Node, ...keys: string[]): Chain | undefined => {
    const chain = depth < 12 ? chainOf(t, holder, depth + 1) : undefined;
    return chain && { root: chain.root, path: [...chain.path, ...keys] };
  };
  if (ts.isPropertyAccessExpression(node)) return from(node.expression, node.name.text);
  if (ts.isElementAccessExpression(node)) {
    const key = node.argumentExpression;
    return from(node.expression, ts.isStringLiteralLike(key) ? key.text : '');
  }
  if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
    // `context.get('user')` and `request.header('x-user')` read a member, as an access does.
    const [key, ...more] = node.arguments;
    const { expression: holder, name } = node.expression;
    if (key && node.expression.getText() === 'GqlExecutionContext.create') return from(key);
    if (!READER.test(name.text) || more.length > 0) return undefined;
    return from(holder, name.text, ...(key && ts.isStringLiteralLike(key) ? [key.text] : []));
  }
  if (ts.isParameter(node)) return { root: node, path: [] };
  if (ts.isBindingElement(node)) {
    return from(node.parent.parent, textOfName(node.propertyName ?? node.name));
  }
  if (ts.isVariableDeclaration(node)) return node.initializer && from(node.initializer);
  const [declaration] = ts.isIdentifier(node) ? declarationsAt(t, node) : [];
  return declaration && from(declaration);
}
