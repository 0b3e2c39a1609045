import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import { declarationsAt, lastNameOf, textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { exportsOf } from './modules';
import { libraryOf, survey } from './survey';

/** An export of one of the project's files, or of a package. */
export interface Importable {
  readonly name: string;
  readonly from: TS.SourceFile | string;
}

/** One way in which the application learns who is calling. */
export interface SessionLookup {
  /** The application's own function, or its call of a library. */
  readonly node: TS.Node;
  readonly library?: string;
  readonly callee: Importable;
  /** What it takes: nothing, a fetch `Request`, or Node's request and perhaps its response. */
  readonly takes: 'nothing' | 'request' | 'node request' | 'node request and response';
  /** next-auth 4's last argument. */
  readonly options?: Importable;
  /** From its result to the user's id. */
  readonly path: readonly string[];
}

const FILLER =
  /^(get|fetch|load|read|find|require|ensure|verify|validate|check|current|server|auth|authed|authenticated?|logged|signed|in|from|or|throw|redirect|req|request|cookies?|token|cached|optional|safe|maybe)$/;
const PERSON = /^(user|account|viewer|me)$/;
const ID_PATHS = [['user', 'id'], ['userId'], ['user_id'], ['user', 'userId'], ['sub']];

function typeAt(t: Tracer, type: TS.Type, path: readonly string[]): TS.Type | undefined {
  const present = type.getNonNullableType();
  const [key, ...rest] = path;
  if (key === undefined) return present;
  const member = present.getProperty(key);
  const at = member?.declarations?.[0] ?? t.index.files[0];
  return member && at && typeAt(t, t.checker.getTypeOfSymbolAtLocation(member, at), rest);
}

/** `getTeamForUser` reads the session and gives an `id` too, so the name must say whose it is. */
function idPathOf(t: Tracer, name: string, result: TS.Type): readonly string[] | undefined {
  const words = name.split(/_|(?<=[a-z])(?=[A-Z])/).map((word) => word.toLowerCase());
  const telling = words.filter((word) => !FILLER.test(word));
  if (!telling.every((word) => PERSON.test(word) || /^(session|id)$/.test(word))) return undefined;
  const own = telling.some((word) => PERSON.test(word)) ? [['id'], []] : [];
  const { StringLike, NumberLike, BigIntLike } = t.ts.TypeFlags;
  return [...ID_PATHS, ...own].find((path) => {
    const type = path.length > 0 || telling.includes('id') ? typeAt(t, result, path) : undefined;
    return type && type.flags & (StringLike | NumberLike | BigIntLike);
  });
}

function takesOf(t: Tracer, signature: TS.Signature): SessionLookup['takes'] | undefined {
  const required = (signature.declaration?.parameters ?? []).filter(
    (one) => t.ts.isParameter(one) && !t.checker.isOptionalParameter(one) && !one.dotDotDotToken,
  );
  const [first, second] = required.map((one) => t.checker.getTypeAtLocation(one));
  if (!first) return 'nothing';
  if (first.getProperty('formData')) return second ? undefined : 'request';
  if (!first.getProperty('socket') || required.length > 2) return undefined;
  if (!second) return 'node request';
  return second.getProperty('setHeader') && 'node request and response';
}

function ownLookups(t: Tracer): SessionLookup[] {
  const found = t.index.files.flatMap((from) =>
    exportsOf(t, from).flatMap((symbol): SessionLookup[] => {
      const { name, valueDeclaration: node } = symbol;
      if (node?.getSourceFile() !== from || t.ts.isBindingElement(node)) return [];
      if (!/user|account|viewer|me$|session|auth|request/i.test(name)) return [];
      const [signature] = t.checker.getTypeAtLocation(node).getCallSignatures();
      const result = signature?.getReturnType();
      const path = result && idPathOf(t, name, t.checker.getAwaitedType(result) ?? result);
      const takes = signature && path && takesOf(t, signature);
      const isLookup = takes && survey(t, node).readsCredential;
      return isLookup ? [{ node, callee: { name, from }, takes, path }] : [];
    }),
  );
  const uses = ({ node }: SessionLookup): number => t.index.directCalls.get(node)?.length ?? 0;
  return found.sort((a, b) => uses(b) - uses(a));
}

function importableOf(t: Tracer, node: TS.Node): Importable | undefined {
  const { ts } = t;
  if (!ts.isIdentifier(node)) return undefined;
  const [declared] = declarationsAt(t, node);
  const from = declared?.getSourceFile();
  if (declared && from && t.index.files.includes(from)) {
    const exported = exportsOf(t, from).find((one) => one.valueDeclaration === declared);
    return exported && { name: exported.name, from };
  }
  const [alias] = t.checker.getSymbolAtLocation(node)?.declarations ?? [];
  if (!alias || !ts.isImportSpecifier(alias)) return undefined;
  const specifier = textOfName(alias.parent.parent.parent.moduleSpecifier);
  return { name: (alias.propertyName ?? alias.name).text, from: specifier };
}

/** next-auth's user has no id unless the application adds one, and then it also reads it. */
function nextAuthPath(t: Tracer): readonly string[] {
  const readsId = t.index.files.some(({ text }) => /session\w*[?!]?\.user[?!]?\.id\b/i.test(text));
  return ['user', readsId ? 'id' : 'email'];
}

function libraryLookupAt(t: Tracer, node: TS.CallExpression): SessionLookup | undefined {
  const name = textOfName(lastNameOf(t.ts, node.expression));
  const library = /^(auth|getAuth|currentUser|get(Server)?Session)$/.test(name)
    ? libraryOf(t, node.expression)
    : undefined;
  let root: TS.Node = node.expression;
  while (t.ts.isPropertyAccessExpression(root)) root = root.expression;
  const callee = library && importableOf(t, root);
  if (!callee) return undefined;
  const found = { node, library, callee };
  const count = node.arguments.length;
  if (library === 'better-auth') {
    const isServer = node.expression.getText().includes('.api.');
    return isServer ? { ...found, takes: 'nothing', path: ['user', 'id'] } : undefined;
  }
  if (root !== node.expression) return undefined;
  if (library.startsWith('@clerk/')) {
    const path = [name === 'currentUser' ? 'id' : 'userId'];
    return { ...found, takes: name === 'getAuth' ? 'node request' : 'nothing', path };
  }
  if (library !== 'next-auth' || name === 'getSession') return undefined;
  const takes = count > 1 ? 'node request and response' : 'nothing';
  if (name === 'auth') return count === 1 ? undefined : { ...found, takes, path: nextAuthPath(t) };
  const last = node.arguments.at(-1);
  const options = last && importableOf(t, last);
  return last && !options ? undefined : { ...found, takes, options, path: nextAuthPath(t) };
}

/** The application's own session functions, the most used first, and then its calls of libraries. */
export function sessionLookupsOf(t: Tracer): readonly SessionLookup[] {
  const find = (): SessionLookup[] => [
    ...ownLookups(t),
    ...t.index.files
      .flatMap((file) => descendantsOf(t, file).filter(t.ts.isCallExpression))
      .flatMap((call) => libraryLookupAt(t, call) ?? []),
  ];
  return t.once('next session lookups', find, find);
}
