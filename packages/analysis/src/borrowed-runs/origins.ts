import type * as TS from 'typescript';
import { argumentOf } from '../routes/tracing/calls';
import { hasModifier } from '../routes/tracing/classes';
import { callsOf, sitesOf } from '../routes/tracing/contexts';
import type { Tracer } from '../routes/tracing/model';
import { textsOf } from '../routes/tracing/values';
import { memo, wordSet } from '../support/collections';
import { declarationsAt, functionOf, textOfName } from '../support/syntax';
import type { Excepted, Origin, Surroundings } from './model';
import { type Call, decoratorNamesOf, isPlainEmitter, isRuntimeCall, LISTENS } from './syntax';
import { holds, nameOfCall, outermost, receiverIn } from './syntax';

const START_UP: Origin = { when: 'start-up', hasRun: false, grants: [] };
const REQUEST: Origin = { when: 'request', hasRun: true, grants: [] };
const UNKNOWN: Origin = { when: 'unknown', hasRun: false, grants: [] };

const HOOKS = wordSet(`onModuleInit onApplicationBootstrap afterInit useFactory onModuleDestroy
  beforeApplicationShutdown onApplicationShutdown`);
const START_UP_NAME = /^(main|bootstrap|register|(init(iali[sz]e)?|set[uU]p|configure)([A-Z].*)?)$/;
const ROUTING = wordSet('get post put patch delete all use route query mutation');
/** The process, a server or a worker emits these with no run open. */
const LIFE_EVENT =
  /^(SIG[A-Z\d]+|exit|beforeExit|uncaughtException|unhandledRejection|listening|ready|connect|open|error|completed|failed|stalled)$/;
/** These call back for the code that calls them. So does the standard library. */
const CALLS_BACK = wordSet('listen register ready after setTimeout setImmediate nextTick');

export interface Origins {
  of(node: TS.Node): readonly Origin[];
  ofClass(node: TS.ClassLikeDeclaration): readonly Origin[];
  /** The project's calls of `emit` that may reach a listener: an `on` call's, or a method. */
  emitsFor(listening: Call | TS.MethodDeclaration): readonly Call[];
}

/** Follows callers upwards, to say whether code runs at start-up or for a request, and in what. */
export function createOrigins(t: Tracer, { excepted, entryPoints = [] }: Surroundings): Origins {
  const { ts } = t;
  const handlers = new Map<TS.Node, Excepted | undefined>();
  for (const { steps, drivenBy, openBecause } of entryPoints) {
    for (const value of drivenBy === 'user' ? (steps.at(-1)?.values ?? []) : []) {
      if (value.kind !== 'function') continue;
      // Only a codemod grants an open route what it reaches, and only if every route to it is open.
      const isOpen =
        excepted && openBecause && (!handlers.has(value.node) || handlers.get(value.node));
      handlers.set(value.node, isOpen ? { reason: openBecause } : undefined);
    }
  }
  const keyOf = ({ when, hasRun, grants }: Origin): string =>
    `${when} ${hasRun} ${grants.map((one) => one.actions ?? '*').join(' ')}`;
  const distinct = (all: readonly Origin[]): Origin[] => [
    ...new Map(all.map((one) => [keyOf(one), one])).values(),
  ];

  const within = (origins: readonly Origin[], exception: Excepted | undefined): readonly Origin[] =>
    origins.map((one) => {
      if (!exception) return one;
      if (exception.isBypass) return { ...one, hasRun: true };
      return { ...one, hasRun: true, grants: [exception, ...one.grants] };
    });

  function of(node: TS.Node): readonly Origin[] {
    const { parent } = node;
    if (!parent || ts.isDecorator(node)) return [START_UP];
    const isField = ts.isPropertyDeclaration(parent) && !hasModifier(t, parent, 'Static');
    const outer = isField
      ? ofClass(parent.parent)
      : ts.isFunctionLike(parent)
        ? ofFunction(parent)
        : of(parent);
    return ts.isFunctionLike(node) ? outer : within(outer, excepted?.get(node));
  }

  const ofClass = memo((node: TS.ClassLikeDeclaration): readonly Origin[] => {
    const made = sitesOf(t, node).flatMap(of);
    if (made.length > 0) return distinct(made);
    const header = node.getSourceFile().text.slice(node.getStart(), node.members.pos);
    if (/\bScope\.REQUEST\b/.test(header)) return [REQUEST];
    return [decoratorNamesOf(ts, node).length > 0 ? START_UP : UNKNOWN];
  }, []);

  function topicsOf(call: Call): string[] | undefined {
    const topics = textsOf(t, argumentOf(t, { node: call, scope: undefined }, 0));
    return topics?.length && !topics.some((one) => one.includes('*')) ? topics : undefined;
  }

  function emitsFor(listening: Call | TS.MethodDeclaration): Call[] {
    const calls = ts.isMethodDeclaration(listening)
      ? listening
          .getChildren()
          .flatMap((child) => (child.kind === ts.SyntaxKind.SyntaxList ? child.getChildren() : []))
          .flatMap((one) => (ts.isDecorator(one) ? [one.expression] : []))
          .filter(ts.isCallExpression)
          .filter((one) => nameOfCall(ts, one) === 'OnEvent')
      : [listening];
    return (t.index.memberCalls.get('emit') ?? []).filter((emit) => {
      const receiver = receiverIn(ts, emit);
      if (!receiver || !isPlainEmitter(t, receiver)) return false;
      const sent = topicsOf(emit);
      return calls
        .map(topicsOf)
        .some((heard) => !sent || !heard || heard.some((one) => sent.includes(one)));
    });
  }

  /** Where one of the project's functions calls the callback that it is given, or hands it on. */
  function ofParameter(call: Call, callback: TS.Node): readonly Origin[] {
    const fn = functionOf(t, declarationsAt(t, call.expression));
    const parameter = fn?.parameters[call.arguments?.indexOf(callback as TS.Expression) ?? -1];
    return parameter ? ofUses(parameter) : [];
  }

  const ofUses = memo((parameter: TS.ParameterDeclaration): readonly Origin[] => {
    const found: Origin[] = [];
    holds(ts, parameter.parent, (node) => {
      const { parent } = node;
      const isUse = ts.isIdentifier(node) && ts.isCallExpression(parent);
      if (isUse && declarationsAt(t, node).includes(parameter)) {
        found.push(...(parent.expression === node ? of(parent) : ofCallback(parent, node)));
      }
      return false;
    });
    return found;
  }, []);

  function ofCallback(call: Call, callback: TS.Node): readonly Origin[] {
    const name = nameOfCall(ts, call);
    const around = of(call);
    if (isRuntimeCall(t, call)) {
      if (name === 'run') return around;
      if (name === 'carry' || name === 'runAuthzWithoutRequest') {
        return within(around, { reason: name, isBypass: true });
      }
      if (name !== 'withGrant') return [REQUEST];
      const source = { node: call, scope: undefined };
      const [reason = 'carried work'] = textsOf(t, argumentOf(t, source, 0)) ?? [];
      return within(around, { reason, actions: textsOf(t, argumentOf(t, source, 1)) ?? [] });
    }
    const declarations = declarationsAt(t, call.expression);
    const isStandard = declarations.length > 0 && declarations.every(t.isStandard);
    if (isStandard || CALLS_BACK.has(name)) return around;
    const receiver = receiverIn(ts, call);
    const [event] = call.arguments ?? [];
    const isLifeEvent = LISTENS.has(name) && !!event && LIFE_EVENT.test(textOfName(event));
    const isListener = LISTENS.has(name) && receiver && isPlainEmitter(t, receiver);
    return around.flatMap((one) => {
      if (one.when !== 'start-up') return one;
      const emitted = isListener ? emitsFor(call).flatMap(of) : [];
      if (emitted.length > 0) return emitted;
      const inside = ofParameter(call, callback);
      if (inside.length > 0 && inside.every(({ when }) => when === 'request')) return REQUEST;
      return isLifeEvent ? START_UP : ROUTING.has(name) ? REQUEST : UNKNOWN;
    });
  }

  /** With no caller in sight. A function that nothing even names is taken for a request's. */
  function ofUncalled(fn: TS.SignatureDeclaration, name: string): Origin {
    if (/^_?(req|request|socket)$/.test(textOfName(fn.parameters[0]?.name))) return REQUEST;
    if (!/^\w+$/.test(name) || /^export\s+default\b/.test(fn.getText().slice(0, 20)))
      return UNKNOWN;
    const pattern = new RegExp(`\\b${name}\\b`, 'g');
    const mentions = t.index.files.flatMap(({ text }) => text.match(pattern) ?? []);
    if (mentions.length > 1) return UNKNOWN;
    return START_UP_NAME.test(name) ? START_UP : REQUEST;
  }

  function callersOf(fn: TS.SignatureDeclaration): readonly Origin[] {
    if (ts.isConstructorDeclaration(fn)) return ofClass(fn.parent);
    const { parent } = outermost(ts, fn);
    if (ts.isCallExpression(parent) || ts.isNewExpression(parent)) {
      if (parent.expression === outermost(ts, fn)) return of(parent);
      return handlers.has(fn) ? [REQUEST] : ofCallback(parent, outermost(ts, fn));
    }
    const name = textOfName(ts.getNameOfDeclaration(fn) ?? (parent as TS.NamedDeclaration).name);
    if (HOOKS.has(name)) return [START_UP];
    const called = callsOf(t, fn).flatMap(of);
    const decorators = decoratorNamesOf(ts, fn);
    if (ts.isMethodDeclaration(fn) && decorators.includes('OnEvent')) {
      return [...called, ...emitsFor(fn).flatMap(of)];
    }
    if (handlers.has(fn) || decorators.length > 0) return [...called, REQUEST];
    return called.length > 0 ? called : [ofUncalled(fn, name)];
  }

  const ofFunction = memo((fn: TS.SignatureDeclaration): readonly Origin[] => {
    return distinct(within(callersOf(fn), excepted?.get(fn) ?? handlers.get(fn)));
  }, []);

  function known(origins: readonly Origin[]): readonly Origin[] {
    return origins.length > 0 ? origins : [UNKNOWN];
  }

  return {
    of: (node) => known(of(node)),
    ofClass: (node) => known(ofClass(node)),
    emitsFor,
  };
}
