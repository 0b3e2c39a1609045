import { posix } from 'node:path';
import type * as TS from 'typescript';
import { argumentsOf, enter, returnedBy } from '../routes/tracing/calls';
import { constructorOf, instanceOf } from '../routes/tracing/classes';
import type { Call } from '../routes/tracing/code-index';
import { memberOf } from '../routes/tracing/members';
import type { ObjectValue, Opaque, Source, Tracer, Value } from '../routes/tracing/model';
import { textsOf, valuesAt, valuesOf } from '../routes/tracing/values';
import { textOfName } from '../support/syntax';
import { libraryOfType, specifierBehind } from './creators';
import { creationOf, isGuardCall, type Origin, originsOf } from './origins';

/** What an ORM's options say of its connections. */
export interface Connections {
  /** The drivers' clients that it is given. */
  readonly clients: readonly Origin[];
  /** The drivers that it loads by itself. `undefined` is one that is not known, or not guardable. */
  readonly drivers: readonly (string | undefined)[];
}

/** The options whose text names a driver. */
const NAMING = ['client', 'dialect', 'type'];
const LEADING = `adapter config connection database driver pglite pool postgres uri useClass
  useExisting useFactory`.split(/\s+/);

function isDriverClient(t: Tracer, { node }: Opaque): boolean {
  const type = t.checker.getTypeAtLocation(node).getNonNullableType();
  const canQuery = ['query', 'prepare', 'unsafe'].some((name) => type.getProperty(name));
  return canQuery && libraryOfType(t, node) !== undefined;
}

/** The calls that hold a client's options: its creation, and the `super` call of its class. */
function callsConfiguring(t: Tracer, { node, scope }: Origin): Source<Call>[] {
  const { ts } = t;
  const classes = ts.isClassLike(node)
    ? [node]
    : valuesOf(t, node, scope).flatMap((one) => (one.kind === 'instance' ? one.node : []));
  const upward = classes
    .flatMap((one) => [...(constructorOf(t, one)?.body?.statements ?? [])])
    .flatMap((one) => (ts.isExpressionStatement(one) ? one.expression : []))
    .filter(ts.isCallExpression)
    .filter(({ expression }) => expression.kind === ts.SyntaxKind.SuperKeyword)
    .map((call) => ({ node: call, scope: undefined }));
  return ts.isClassLike(node) ? upward : [{ node: node as Call, scope }, ...upward];
}

export function connectionsOf(t: Tracer, orm: Origin): Connections {
  const { ts } = t;
  const known = Object.entries(orm.library?.guard?.drivers ?? {});
  const clients: Origin[] = [];
  const drivers: (string | undefined)[] = [];
  const seen = new Set<string>();
  const driverNamed = (text: string): string | undefined =>
    known.find(([, names]) => names.test(text))?.[0];

  /** An import path or a URL counts only if it does name a driver. */
  function noteHint(text: string | undefined): void {
    const driver = text === undefined ? undefined : driverNamed(text);
    if (driver) drivers.push(driver);
  }

  function readCall(call: Source<Call>): void {
    noteHint(specifierBehind(t, call.node));
    // Through a re-export, only the folder that declares the function names the driver.
    const declared = t.checker.getResolvedSignature(call.node)?.declaration?.getSourceFile();
    if (declared && call.node === orm.node && drivers.length === 0 && !t.isProjectFile(declared)) {
      noteHint(posix.dirname(declared.fileName));
    }
    for (const argument of argumentsOf(t, call)) valuesAt(t, argument).forEach(read);
  }

  function readOpaque(value: Opaque): void {
    const { node, scope } = value;
    if (isGuardCall(t, node, scope) || isDriverClient(t, value)) {
      clients.push(...originsOf(t, [value]));
    } else if (ts.isAwaitExpression(node)) valuesOf(t, node.expression, scope).forEach(read);
    else if (ts.isCallExpression(node) || ts.isNewExpression(node)) readCall({ node, scope });
    else noteHint(ts.isTemplateExpression(node) ? node.head.text : specifierBehind(t, node));
  }

  function readOptions(options: ObjectValue): void {
    // A pool of the project's own making, over the client that its factory is given.
    const factory = options.scope?.call;
    if (factory && memberOf(t, options, 'connect')?.some(({ kind }) => kind === 'function')) {
      if (ts.isCallExpression(factory.node)) readCall(factory as Source<Call>);
    }
    for (const key of [...NAMING, ...LEADING]) {
      for (const value of memberOf(t, options, key) ?? []) {
        const before = clients.length;
        const names = NAMING.includes(key) ? textsOf(t, [value]) : [];
        if (names?.length) drivers.push(...names.map(driverNamed));
        else read(value);
        if (!names && clients.length === before) drivers.push(undefined);
      }
    }
  }

  function read(value: Value): void {
    if (seen.has(value.id)) return;
    seen.add(value.id);
    const creation = creationOf(t, value);
    if (creation) clients.push(creation);
    else if (value.kind === 'opaque') readOpaque(value);
    else if (value.kind === 'object') readOptions(value);
    else if (value.kind === 'function') returnedBy(t, enter(t, value)).forEach(read);
    else if (value.kind === 'text' && /^\w+:\/\//.test(value.text)) noteHint(value.text);
    else if (value.kind === 'class') {
      // NestJS asks such a class for the options, as with `createTypeOrmOptions`.
      const names = value.node.members.map(({ name }: TS.ClassElement) => textOfName(name));
      for (const name of names.filter((one) => /^create\w*Options$/.test(one))) {
        memberOf(t, instanceOf(t, value), name)?.forEach(read);
      }
    }
  }

  callsConfiguring(t, orm).forEach(readCall);
  if (clients.length === 0) return { clients, drivers: drivers.length > 0 ? drivers : [undefined] };
  return { clients, drivers: [] };
}
