import type * as TS from 'typescript';
import type { Tracer } from '../../routes/tracing/model';
import { declarationsAt, innermost, lastNameOf, textOfName } from '../../support/syntax';
import { type Chain, chainOf, descendantsOf } from './chains';

/** Gives a chain's path from the object that `principal` gets, or nothing if it starts elsewhere. */
export type Rebase = (chain: Chain) => readonly string[] | undefined;

/** The best first. */
const IDS = ['id', 'userId', 'user_id', 'sub', '_id', 'uid', 'uuid'];
const NAMES_USER = /^(user_?id|uid)$/i;
const USER = /^((current|auth|authed|authenticated|logged(in)?|session)_?)?(user|account)$|^me$/i;
const CLAIMS = /^(auth|jwt|jwtPayload|payload|claims|decoded(Token)?|principal|identity)$/i;
/** Their own `id` is not the user's. */
const CONTAINER = /^(session|token|passport|oidc|data|locals|res|raw|var|context|ctx|state)$/;
const FROM_CALLER =
  /^(headers?|body|query|params?|cookies|url|path|originalUrl|get|json|valid|parseBody|formData)$/;
const CREDENTIAL = /auth|token|key|session|sid|cookie|jwt|secret|password|signature/i;
/** These change a value's form and prove nothing about it. */
const UNCHECKED =
  /^(Number|String|BigInt|parse(Int)?|atob|from|toString|split|slice|trim|replace|(jwt_?)?decode(Jwt)?)$/i;

const isHolder = (key: string): boolean =>
  USER.test(key) || CLAIMS.test(key) || CONTAINER.test(key);

function isUserId(path: readonly string[]): boolean {
  const [last = '', holder = ''] = path.toReversed();
  // `session.get('userId')` reads the session, where `request.get` reads a header.
  const holders = path
    .slice(0, -1)
    .filter((key, at) => key !== 'get' || path[at - 1] !== 'session');
  if (!holders.every(isHolder) || path[0] === 'data') return false;
  if (NAMES_USER.test(last)) return true;
  if (last === 'sub') return holder !== '';
  return IDS.includes(last) && (USER.test(holder) || CLAIMS.test(holder));
}

/** A request by its name, as in `req`, and the response's `locals`. */
export const fromRequest: Rebase = ({ root, path }) => {
  const name = textOfName(root.name);
  if (/^_?(req|request)$/.test(name)) return path;
  return /^_?(res|response)$/.test(name) && path[0] === 'locals' ? ['res', ...path] : undefined;
};

/** Hono's context by its name. `c.get('user')` and `c.var.user` are one place. */
export const fromContext: Rebase = ({ root, path }) => {
  if (!/^(c|ctx|context)$/.test(textOfName(root.name))) return undefined;
  return path[0] === 'get' ? ['var', ...path.slice(1)] : path;
};

/** Whether a path from the request leads to its user, or through it. */
export function leadsToUser(path: readonly string[]): boolean {
  const [first = ''] = path.filter(
    (key, at) => !CONTAINER.test(key) && (key !== 'get' || at === 0),
  );
  return path[0] !== 'data' && (USER.test(first) || CLAIMS.test(first) || NAMES_USER.test(first));
}

/** Whether the caller can choose this value without holding a credential. */
export function isChosenByCaller(t: Tracer, value: TS.Node, rebase: Rebase): boolean {
  const { ts } = t;
  const seen = new Set<TS.Node>();
  const inputs: { path: readonly string[]; isChecked: boolean }[] = [];
  function visit(node: TS.Node, isChecked: boolean): void {
    if (seen.has(node) || ts.isFunctionLike(node)) return;
    seen.add(node);
    const chain = chainOf(t, node);
    const path = chain && rebase(chain)?.filter((key) => key !== 'req' && key !== 'raw');
    if (path) {
      if (FROM_CALLER.test(path[0] ?? '')) inputs.push({ path, isChecked });
    } else if (chain && ts.isCallExpression(chain.root.parent.parent)) {
      // A callback's value comes from the call that it is given to.
      const call = chain.root.parent.parent;
      if (textOfName(lastNameOf(ts, call.expression)) !== 'param') visit(call, isChecked);
      else inputs.push({ path: ['params'], isChecked });
    } else if (ts.isIdentifier(node)) {
      for (const declared of declarationsAt(t, node)) {
        const isLocal = ts.isVariableDeclaration(declared) || ts.isBindingElement(declared);
        const given = isLocal && ts.findAncestor(declared, ts.isVariableDeclaration)?.initializer;
        if (given && ts.findAncestor(given, ts.isFunctionLike)) visit(given, isChecked);
      }
    } else {
      const checks =
        ts.isCallExpression(node) && !UNCHECKED.test(textOfName(lastNameOf(ts, node.expression)));
      ts.forEachChild(node, (child) => visit(child, isChecked || checks));
    }
  }
  visit(value, false);
  const proves = inputs.some(({ path }) => CREDENTIAL.test(path.join(' ')));
  return inputs.some(({ isChecked }) => !isChecked || !proves);
}

/** What `a.b = value` or `context.set('b', value)` sets. */
export function writeAt(t: Tracer, node: TS.Node): { chain: Chain; value: TS.Node } | undefined {
  const { ts } = t;
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken) {
    const chain = ts.isIdentifier(innermost(ts, node.left)) ? undefined : chainOf(t, node.left);
    return chain && { chain, value: node.right };
  }
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return;
  const [key, value] = node.arguments;
  if (node.expression.name.text !== 'set' || !value || !key || !ts.isStringLiteralLike(key)) return;
  const holder = chainOf(t, node.expression.expression);
  return holder && { chain: { ...holder, path: [...holder.path, 'get', key.text] }, value };
}

/**
 * Where the application's authentication puts its user's id, such as `auth`, `user`, `id`: the
 * place that its code reads most. A place that is ever filled with what a caller chose is not one.
 */
export function findUserId(t: Tracer, rebase: Rebase = fromRequest): readonly string[] | undefined {
  const { ts } = t;
  const uses = new Map<string, number>();
  const chosen: string[] = [];
  const count = (path: readonly string[], weight: number): void => {
    if (isUserId(path)) uses.set(path.join('.'), (uses.get(path.join('.')) ?? 0) + weight);
  };
  for (const node of t.index.files.flatMap((file) => descendantsOf(t, file))) {
    const write = writeAt(t, node);
    const target = write && rebase(write.chain);
    // Only a login writes a session, and it has checked the caller by then.
    if (target && !target.includes('session') && isChosenByCaller(t, write.value, rebase)) {
      chosen.push(`${target.join('.')}.`);
    }
    const isAccess = ts.isPropertyAccessExpression(node) || ts.isBindingElement(node);
    const key = isAccess
      ? ((node as TS.BindingElement).propertyName ?? node.name)
      : ((node as TS.ElementAccessExpression).argumentExpression ??
        (ts.isCallExpression(node) ? node.arguments[0] : undefined));
    const name = (key as TS.Identifier | undefined)?.text ?? '';
    const chain = IDS.includes(name) || NAMES_USER.test(name) || isHolder(name) ? node : undefined;
    const found = chain && chainOf(t, chain);
    const path = found && rebase(found);
    if (!path) continue;
    count(path, 1);
    // Code that only passes the whole user on still shows its type.
    const type = t.checker.getTypeAtLocation(node).getNonNullableType();
    const member = IDS.find((id) => type.getProperty(id));
    if (member) count([...path, member], 0.001);
  }
  const [best] = [...uses]
    .filter(([path]) => !chosen.some((start) => `${path}.`.startsWith(start)))
    .sort(([a, many], [b, more]) => more - many || (a < b ? -1 : 1));
  return best?.[0].split('.');
}
