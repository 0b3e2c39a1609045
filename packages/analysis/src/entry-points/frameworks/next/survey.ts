import type * as TS from 'typescript';
import { foreignCallAt } from '../../../routes/tracing/libraries';
import type { Tracer } from '../../../routes/tracing/model';
import { declarationsAt, lastNameOf, textOfName, valueOf } from '../../../support/syntax';
import { hasDirective } from './modules';

/** What some code, and the project's functions that it calls, do about the request. */
export interface Survey {
  /** It asks an authentication library, or reads a cookie or an authorization header. */
  readonly readsCredential: boolean;
  /** The credential is a cookie, or a library's session. */
  readonly readsSession: boolean;
  /** It reads one outside every `if`, so no caller gets by without. */
  readonly alwaysReadsCredential: boolean;
  /** It uses the request, so Next.js never prerenders it. */
  readonly isDynamic: boolean;
  readonly setsCookie: boolean;
  /** It may redirect, or answer with an error page. */
  readonly turnsAway: boolean;
  /** It enters a `withGrant`, which needs a run although its actions bind nobody. */
  readonly opensGrant: boolean;
  readonly checksSignature: boolean;
}

export const AUTH_LIBRARY =
  /^(next-auth|@auth\/.*|@clerk\/.*|lucia|better-(auth|call)|@better-auth\/.*|iron-session|@auth0\/.*|@kinde-oss\/.*|@workos-inc\/authkit.*|@supabase\/(auth-js|ssr|auth-helpers.*))$/;
const SIGNATURE =
  /^(constructEvent(Async)?|timingSafeEqual|(verify|validate|isValid)\w*(Signature|Webhook)\w*)$/;
const SESSION_COOKIE = /sess|auth|token|jwt|sid|user|login|cookie|key/i;

const CREDENTIAL_HEADER = /^['"](authorization|cookie|x-[\w-]*(key|token|secret))['"]$/i;

type Fact = keyof Survey;

const READS_SESSION: readonly Fact[] = ['readsCredential', 'readsSession', 'isDynamic'];

function isOfCookies(t: Tracer, node: TS.Node): boolean {
  if (/cookie/i.test(node.getText())) return true;
  const [declaration] = declarationsAt(t, node);
  return /\bcookies\(/.test(declaration?.getText() ?? '');
}

function factsOfCall(t: Tracer, call: TS.CallExpression): readonly Fact[] {
  const { ts } = t;
  const name = textOfName(lastNameOf(ts, call.expression));
  const [key] = call.arguments;
  if (SIGNATURE.test(name)) return ['checksSignature'];
  if (/^(redirect\w*|notFound|unauthorized|forbidden)$/.test(name)) return ['turnsAway'];
  if (name === 'withGrant') return ['opensGrant'];
  if (ts.isPropertyAccessExpression(call.expression) && key && /^(get|set)$/.test(name)) {
    const isCookie = isOfCookies(t, call.expression.expression);
    if (name === 'set') return isCookie ? ['setsCookie'] : [];
    if (!isCookie) return CREDENTIAL_HEADER.test(key.getText()) ? ['readsCredential'] : [];
    return !ts.isStringLiteralLike(key) || SESSION_COOKIE.test(key.text) ? READS_SESSION : [];
  }
  if (libraryOf(t, call.expression) && !call.getText().includes('.from(')) {
    if (/^(sign(In|Up)|createSession)/.test(name)) return ['setsCookie', 'isDynamic'];
    if (/^(create|generate|hash)/.test(name)) return [];
    return /protect|required/i.test(name) ? [...READS_SESSION, 'turnsAway'] : READS_SESSION;
  }
  if (!/^(cookies|headers|connection|\w*noStore|verify)$/.test(name)) return [];
  const from = foreignCallAt(t, call, undefined)?.from ?? '';
  if (name === 'verify') return /svix|webhook/.test(from) ? ['checksSignature'] : [];
  return from === 'next' ? ['isDynamic'] : [];
}

function factsOfAccess(text: string): readonly Fact[] {
  if (/^\w*req\w*\.(cookies\??[.[](?!get|set|delete|has)|headers\W+cookie)/i.test(text)) {
    return READS_SESSION;
  }
  return /^\w*req\w*\.headers\W+(authorization|x-api-key)/i.test(text) ? ['readsCredential'] : [];
}

/** The authentication library that `auth.api.getSession` starts from, by way of any constants. */
export function libraryOf(t: Tracer, node: TS.Node, depth = 0): string | undefined {
  const { ts } = t;
  if (depth > 8) return undefined;
  if (!ts.isIdentifier(node)) {
    const { expression } = node as Partial<TS.CallExpression>;
    return expression && libraryOf(t, expression, depth + 1);
  }
  const [alias] = t.checker.getSymbolAtLocation(node)?.declarations ?? [];
  const specifier = textOfName(ts.findAncestor(alias, ts.isImportDeclaration)?.moduleSpecifier);
  const from = /^(@[\w-]+\/)?[\w-]+/.exec(specifier)?.[0] ?? '';
  if (AUTH_LIBRARY.test(from)) return from;
  const [declaration] = declarationsAt(t, node);
  const isVariable =
    declaration && (ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration));
  const given = isVariable && ts.findAncestor(declaration, ts.isVariableDeclaration)?.initializer;
  return given ? libraryOf(t, given, depth + 1) : undefined;
}

function isBranch({ ts }: Tracer, node: TS.Node): boolean {
  const { parent } = node;
  if (ts.isIfStatement(parent)) return node !== parent.expression;
  if (ts.isConditionalExpression(parent)) return node !== parent.condition;
  return ts.isCatchClause(node) || ts.isCaseBlock(node);
}

/** It follows calls only: an action that a component hands to a form does not run with it. */
export function survey(t: Tracer, ...roots: TS.Node[]): Survey {
  const { ts } = t;
  const facts = new Set<Fact>();
  const seen = [new Set<TS.Node>(), new Set<TS.Node>()] as const;

  function note(found: readonly Fact[], isCertain: boolean): void {
    for (const fact of found) facts.add(fact);
    if (isCertain && found.includes('readsCredential')) facts.add('alwaysReadsCredential');
  }

  function follow(reference: TS.Node, isCertain: boolean): void {
    const visited = seen[isCertain ? 1 : 0];
    for (const declaration of declarationsAt(t, reference)) {
      if (visited.has(declaration) || !t.isProjectFile(declaration.getSourceFile())) continue;
      visited.add(declaration);
      const alias = valueOf(ts, declaration);
      if (alias && ts.isIdentifier(alias)) follow(alias, isCertain);
      ts.forEachChild(declaration, (child) => visit(child, isCertain));
    }
  }

  function visit(node: TS.Node, wasCertain: boolean): void {
    if (ts.isFunctionLike(node) && hasDirective(t, node, 'use server')) return;
    const isCertain = wasCertain && !isBranch(t, node);
    if (ts.isCallExpression(node)) {
      note(factsOfCall(t, node), isCertain);
      for (const reference of [node.expression, ...node.arguments.filter(ts.isIdentifier)]) {
        follow(reference, isCertain);
      }
      // A client such as `action.use(authenticate).schema(input)` holds what it was built with.
      const receiver = ts.isPropertyAccessExpression(node.expression) && node.expression;
      if (receiver && receiver.name.text !== 'bind' && ts.isIdentifier(receiver.expression)) {
        if (/action|procedure|handler|router/i.test(receiver.expression.text))
          follow(receiver.expression, isCertain);
      }
    } else if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
      note(factsOfAccess(node.getText()), isCertain);
    }
    ts.forEachChild(node, (child) => visit(child, isCertain));
  }

  for (const root of roots) {
    if (ts.isIdentifier(root)) follow(root, true);
    else if (ts.isCallExpression(root)) visit(root, true);
    else ts.forEachChild(root, (child) => visit(child, true));
  }
  return {
    readsCredential: facts.has('readsCredential'),
    readsSession: facts.has('readsSession'),
    alwaysReadsCredential: facts.has('alwaysReadsCredential'),
    isDynamic: facts.has('isDynamic'),
    setsCookie: facts.has('setsCookie'),
    turnsAway: facts.has('turnsAway'),
    opensGrant: facts.has('opensGrant'),
    checksSignature: facts.has('checksSignature'),
  };
}
