import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { calleeNameOf, receiverOf } from '../../../routes/tracing/calls';
import type { Call } from '../../../routes/tracing/code-index';
import type { Tracer } from '../../../routes/tracing/model';
import { once } from '../../../support/collections';
import {
  declarationsAt,
  functionOf,
  innermost,
  textOfName,
  valueOf,
} from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import type { Rebase } from '../../authentication/user-id';
import type { EntryPoints, Framework } from '../../model';
import {
  callsNamed,
  type Fn,
  functionsOf,
  isGivenTo,
  libraryCalls,
  membersIn,
  stepAt,
  valuesIn,
} from './code';
import { asksForUser, purposeOf, refuses } from './gates';
import { lookupEntries, lookupsBeforeRun, lookupsBehind } from './lookups';
import type { Lookup, Protocol, ProtocolEntryPoint } from './model';
import { USER_OR_SESSION, userIdOfContexts, userIdUnder } from './user';

const SERVER = /^@trpc\/server$/;
const ADAPTER =
  /^(createExpressMiddleware|createHTTP\w*|fetchRequestHandler|createNextApiHandler|applyWSSHandler|awsLambda\w+|trpcServer|register)$/;

const fromCall: Rebase = ({ root, path }) => {
  if (/^_?ctx$/.test(textOfName(root.name))) return path;
  return path[0] === 'ctx' ? path.slice(1) : undefined;
};

interface Builder {
  readonly middlewares: readonly Step[];
  /** The call that it starts from, if that can be followed. */
  readonly start: Call | undefined;
}

/** The functions of `t.middleware(a).unstable_pipe(b)`, or else the argument as it is. */
function middlewaresAt(t: Tracer, node: TS.Node, depth = 0): Step[] {
  const step = stepAt(t, node);
  const parts = step.values.flatMap((value) => {
    const call = value.kind === 'opaque' && t.ts.isCallExpression(value.node) && value.node;
    if (!call || depth > 8 || !/middleware$|pipe$/i.test(calleeNameOf(t, call))) return [];
    const before = /pipe$/.test(calleeNameOf(t, call)) ? receiverOf(t, call) : undefined;
    return [before, call.arguments[0]].flatMap((one) =>
      one ? middlewaresAt(t, one, depth + 1) : [],
    );
  });
  return parts.length > 0 ? parts : [step];
}

function builderOf(t: Tracer, from: TS.Node | undefined): Builder {
  const { ts } = t;
  const middlewares: Step[] = [];
  const seen = new Set<TS.Node>();
  for (let next = from; next && !seen.has(next);) {
    seen.add(next);
    const node = innermost(ts, next);
    if (ts.isCallExpression(node)) {
      const name = calleeNameOf(t, node);
      const [first] = node.arguments;
      if (name === 'create' || name === 'authzTrpc') return { middlewares, start: node };
      if (first && /^use$|concat$/.test(name)) middlewares.unshift(...middlewaresAt(t, first));
      const [made] = valuesIn(t, node);
      next = made?.kind === 'opaque' && made.node !== node ? made.node : receiverOf(t, node);
    } else if (ts.isPropertyAccessExpression(node) && node.name.text === 'procedure') {
      next = node.expression;
    } else {
      const [declared] = declarationsAt(t, node);
      const whole = declared && ts.isBindingElement(declared) ? declared.parent.parent : declared;
      next = whole && valueOf(ts, whole);
    }
  }
  return { middlewares, start: undefined };
}

/** The keys that lead to a procedure, through the routers that are mounted on others. */
function pathTo(t: Tracer, mounts: ReadonlyMap<TS.Node, TS.Node>, start: TS.Node): string {
  const { ts } = t;
  const keys: string[] = [];
  let fallback = '';
  for (let node: TS.Node | undefined = start; node && keys.length < 16;) {
    if (ts.isObjectLiteralElement(node) && node.name) keys.unshift(textOfName(node.name));
    const isDeclared: boolean = ts.isVariableDeclaration(node) || ts.isExportAssignment(node);
    if (isDeclared) fallback ||= textOfName((node as TS.VariableDeclaration).name);
    node = isDeclared ? mounts.get(node) : node.parent;
  }
  return keys.join('.') || fallback || 'procedure';
}

function mountsOf(t: Tracer): Map<TS.Node, TS.Node> {
  const members = callsNamed(t, /router$/i)
    .flatMap((call) => call.arguments?.filter(t.ts.isObjectLiteralExpression) ?? [])
    .flatMap(({ properties }) => [...properties]);
  return new Map(
    members.flatMap((member) => {
      const value = valueOf(t.ts, member);
      const isName = value && !t.ts.isCallExpression(value);
      return isName ? declarationsAt(t, value).map((one) => [one, member] as const) : [];
    }),
  );
}

function contextMakersOf(t: Tracer): Fn[] {
  const options = callsNamed(t, ADAPTER).flatMap(({ arguments: given }) =>
    valuesIn(t, given?.at(-1)),
  );
  const all = [...options, ...membersIn(t, options, 'trpcOptions')];
  const called = callsNamed(t, /^create(TRPC\w*Context\w*|InnerTRPCContext)$/)
    .flatMap(({ expression }) => functionOf(t, declarationsAt(t, expression)) ?? [])
    .filter((fn) => t.isProjectFile(fn.getSourceFile()));
  return [...new Set([...functionsOf(membersIn(t, all, 'createContext')), ...called])];
}

/** The queries behind the user that a middleware passes on in `next({ ctx })`. */
function lookupsOfMiddleware(known: EntryPoints, fn: Fn): Lookup[] {
  const { t } = known.discovery;
  const passed = descendantsOf(t, fn)
    .filter(t.ts.isObjectLiteralElement)
    .filter(
      ({ name, parent }) =>
        USER_OR_SESSION.test(textOfName(name)) &&
        textOfName((parent.parent as TS.PropertyAssignment).name) === 'ctx',
    )
    .flatMap((member) => valueOf(t.ts, member) ?? []);
  return lookupsBehind(known, fn, passed);
}

function findProcedures(known: EntryPoints): ProtocolEntryPoint[] {
  const { t } = known.discovery;
  const servers = libraryCalls(t, SERVER, /^create$/).map(({ node }) => ({
    library: 'trpc' as const,
    node,
    isWired: isGivenTo(t, 'authzTrpc', node),
  }));
  const makers = contextMakersOf(t);
  const protocol: Protocol = {
    servers,
    userId: once(() => userIdUnder(t, fromCall, ['req', 'request']) ?? userIdOfContexts(t, makers)),
  };
  const mounts = mountsOf(t);
  const procedures = libraryCalls(t, SERVER, /^(query|mutation|subscription)$/).flatMap(
    ({ node }) => {
      const [resolver, ...others] = node.arguments ?? [];
      if (
        !resolver ||
        others.length > 0 ||
        !t.checker.getTypeAtLocation(resolver).getCallSignatures().length
      )
        return [];
      const { middlewares, start } = builderOf(t, receiverOf(t, node));
      const handler = stepAt(t, resolver);
      const asks = (fn: Fn, isStrict: boolean): boolean => asksForUser(t, fn, fromCall, isStrict);
      // A middleware that cannot be read may be the gate.
      const isBehindGate = (): boolean =>
        !start ||
        middlewares.some(({ values }) =>
          values.some(
            (one) => one.kind !== 'function' || refuses(t, one.node) || asks(one.node, true),
          ),
        );
      const own = functionsOf(handler.values);
      const name = pathTo(t, mounts, node);
      const purpose = purposeOf(name, () => isBehindGate() || own.some((fn) => asks(fn, false)));
      const isGated =
        isBehindGate() || own.some((fn) => asks(fn, true) || (!purpose && refuses(t, fn)));
      return [{ node, name, start, purpose, isGated, steps: [...middlewares, handler] }];
    },
  );
  // Where no procedure asks for a login, the gate is elsewhere, and none is known to be public.
  const hasGate = procedures.some(({ isGated }) => isGated);
  const middlewares = functionsOf(
    procedures.flatMap(({ steps }) => steps.slice(0, -1).flatMap(({ values }) => values)),
  );
  return [
    ...procedures.map(({ node, name, start, purpose, isGated, steps }): ProtocolEntryPoint => {
      const openBecause = purpose ?? (hasGate && !isGated ? 'no login' : undefined);
      const hasRun = start
        ? calleeNameOf(t, start) === 'authzTrpc'
        : servers.length > 0 && servers.every(({ isWired }) => isWired);
      return {
        framework: 'tRPC',
        kind: 'procedure',
        name,
        node,
        steps,
        drivenBy: 'user',
        hasRun,
        protocol,
        ...(openBecause && { openBecause }),
      };
    }),
    ...lookupEntries(t, 'tRPC', protocol, [
      ...lookupsBeforeRun(known, makers, true),
      ...middlewares.flatMap((fn) => lookupsOfMiddleware(known, fn)),
    ]),
  ];
}

export const trpc: Framework = {
  name: 'tRPC',
  modules: /^@trpc\/server($|\/)/,
  find: (_, known) => findProcedures(known),
};
