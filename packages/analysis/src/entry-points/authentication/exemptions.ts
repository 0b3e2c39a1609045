import type * as TS from 'typescript';
import type { Tracer } from '../../routes/tracing/model';
import { flattened, valuesOf } from '../../routes/tracing/values';
import { descendantsOf } from './chains';
import { onlyPassesOn } from './checks';

const NAMES_PATH = /\b(path|url|originalUrl|routerPath)\b/;
const MARK = /\b(public|isPublic|skipAuth|noAuth|allowAnonymous)\b/;

/** Whether a list of paths, or a test of one, names this route. */
function namesRoute(t: Tracer, code: TS.Node, route: string): boolean {
  const { ts } = t;
  const [method = '', path = ''] = route.split(' ');
  const isPrefix = /\bstartsWith\b/.test(code.getText());
  const isForMethod = (node: TS.Node): boolean => {
    const holder = ts.isPropertyAssignment(node.parent) ? node.parent.parent : code;
    const methods = holder.getText().match(/\b(GET|POST|PUT|PATCH|DELETE)\b/g);
    return (
      !methods || methods.includes(method) || (holder === code && !ts.isBinaryExpression(code))
    );
  };
  return descendantsOf(t, code).some((node) => {
    if (ts.isRegularExpressionLiteral(node)) {
      const source = node.text.slice(1, node.text.lastIndexOf('/'));
      return isForMethod(node) && matches(source, path);
    }
    if (!ts.isStringLiteralLike(node) && !ts.isIdentifier(node)) return false;
    const texts = flattened(t, valuesOf(t, node, undefined)).flatMap((one) =>
      one.kind === 'text' ? one.text : [],
    );
    const covers = (text: string): boolean =>
      text === path || (isPrefix && text.length > 1 && path.startsWith(text));
    return isForMethod(node) && texts.some(covers);
  });
}

function matches(source: string, path: string): boolean {
  try {
    return new RegExp(source).test(path);
  } catch {
    return false;
  }
}

/** `jwt(…).unless({ path: ['/login'] })` */
export function isExemptByUnless(t: Tracer, made: TS.Node, route: string): boolean {
  if (!t.ts.isCallExpression(made) || !made.expression.getText().endsWith('.unless')) return false;
  return made.arguments.some((options) => namesRoute(t, options, route));
}

/** Middleware that starts with `if (OPEN.includes(req.path)) return next()`, or reads a mark. */
export function isExemptInCode(t: Tracer, fn: TS.Node, route: string, declared: TS.Node): boolean {
  return descendantsOf(t, fn)
    .filter(t.ts.isIfStatement)
    .filter(
      ({ expression, thenStatement }) =>
        !expression.getText().includes('!') && onlyPassesOn(t, thenStatement),
    )
    .some(({ expression }) => {
      const text = expression.getText();
      const mark = /\bconfig\b/.test(text) && MARK.exec(text)?.[0];
      if (mark) return new RegExp(`\\b${mark}\\s*:\\s*true`).test(declared.getText());
      return NAMES_PATH.test(text) && namesRoute(t, expression, route);
    });
}
