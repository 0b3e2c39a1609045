import { type Compiler, sessionLookupsOf, textOfName } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { forEachDescendant, innermost, isFunctionValue } from '../../../editing/syntax';
import type { WiringContext } from '../../wiring';

/** What next-auth calls before a request has a user. */
const CALLBACKS: Readonly<Record<string, string | undefined>> = {
  authorize: 'login',
  signIn: 'login',
  jwt: 'session lookup',
  session: 'session lookup',
};

/** The function itself, or the one that `cache(…)` or `validated(schema, …)` is handed. */
export function functionIn(ts: Compiler, node: TS.Node): TS.Node | undefined {
  if (ts.isFunctionLike(node)) return node;
  const value = ts.isExpression(node) ? node : (node as TS.VariableDeclaration).initializer;
  const inner = value && innermost(ts, value);
  if (!inner || isFunctionValue(ts, inner)) return inner;
  if (!ts.isCallExpression(inner)) return undefined;
  const found = inner.arguments.flatMap((one) => functionIn(ts, one) ?? []);
  return found.length === 1 ? found[0] : undefined;
}

/** Grants the application's session code what it reads, and gives those actions. */
export function grantSessions(context: WiringContext): Set<string> {
  const { ts } = context.project;
  const { entryPoints } = context;
  const { t } = entryPoints.discovery;
  const granted = new Set<string>();

  function grant(name: string, node: TS.Node, reason: string): void {
    const code = functionIn(ts, node);
    const { actions } = entryPoints.reachOf(code ?? node);
    if (!code || actions.length === 0) return;
    context.change(name, node).grant(code, reason, actions);
    for (const action of actions) granted.add(action);
  }

  for (const { node, library, callee } of sessionLookupsOf(t)) {
    if (!library) grant(callee.name, node, 'session lookup');
  }
  for (const file of t.index.files) {
    const library = /from ['"](next-auth|better-auth|lucia)['"/]/.exec(file.text)?.[1];
    if (!library) continue;
    forEachDescendant(ts, file, (node) => {
      if (ts.isNewExpression(node) && textOfName(node.expression) === 'Lucia')
        return store(node, library);
      if (!ts.isObjectLiteralElement(node)) return;
      const name = textOfName(node.name);
      const reason = Object.hasOwn(CALLBACKS, name) && CALLBACKS[name];
      if (reason && library === 'next-auth') grant(name, node, reason);
      else if (name === (library === 'next-auth' ? 'adapter' : 'database')) store(node, library);
    });
  }
  return granted;

  function store(node: TS.Node, library: string): void {
    context.leave(node, {
      name: library,
      reason: 'library-queries',
      message: `${library} sends its own queries, which cannot be seen here. Enforcement refuses them.`,
      remedy:
        'Put its session look-up and its route handlers in AuthzIO.withGrant, for its own tables.',
    });
  }
}
