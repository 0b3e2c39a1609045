import type * as TS from 'typescript';
import { wordSet } from '../../support/collections';
import { textOfName } from '../../support/syntax';
import { isOnlyCalled } from '../tracing/behind';
import { decoratorsOf } from '../tracing/decorators';
import { argumentOf } from '../tracing/calls';
import { instanceOf } from '../tracing/classes';
import { callsOf, inEachContext } from '../tracing/contexts';
import { foreignCallAt, type ForeignCall } from '../tracing/libraries';
import { memberOf } from '../tracing/members';
import type { Tracer, Value } from '../tracing/model';
import { flattened, textsOf } from '../tracing/values';
import { excerptOf, NO_FACTS, noteGap, type Facts, type Reader } from './findings';
import { invoke } from './invoke';

const EMITTERS = wordSet(
  'node events eventemitter2 eventemitter3 @nestjs/event-emitter mitt emittery',
);
const LISTENS = ['on', 'once', 'addListener', 'prependListener'];
const CQRS = '@nestjs/cqrs';
const CQRS_HANDLERS = new Map([
  ['CommandHandler', 'execute'],
  ['QueryHandler', 'execute'],
  ['EventsHandler', 'handle'],
]);

interface Listener {
  /** Event names, or message classes. `undefined` may be anything. */
  readonly topics: readonly (string | TS.Node)[] | undefined;
  readonly handlers: readonly Value[];
}

function namesOf(t: Tracer, values: readonly Value[]): string[] | undefined {
  const names = textsOf(t, values);
  return names?.some((name) => name.includes('*')) ? undefined : names;
}

function classesOf(t: Tracer, values: readonly Value[]): TS.Node[] | undefined {
  const classes = flattened(t, values).map((value) => {
    if (value.kind === 'class' || value.kind === 'instance') return value.node;
    const type = value.kind === 'opaque' ? t.checker.getTypeAtLocation(value.node) : undefined;
    return type?.symbol?.declarations?.find(t.ts.isClassLike);
  });
  return classes.every((one) => one !== undefined) ? classes : undefined;
}

/**
 * The parameter of a method that no call names. A class's own `on` may yet be called through an
 * emitter's type, and then that call is the subscription.
 */
function isNeverGiven(t: Tracer, value: Value): boolean {
  if (value.kind !== 'opaque' || !t.ts.isParameter(value.node.parent)) return false;
  const fn = value.node.parent.parent;
  const name = textOfName(t.ts.getNameOfDeclaration(fn));
  if (t.ts.isConstructorDeclaration(fn) || !isOnlyCalled(t, fn)) return false;
  return callsOf(t, fn).length === 0 && (LISTENS.includes(name) || !t.index.memberCalls.has(name));
}

function emitterListeners(t: Tracer): Listener[] {
  const subscribed = LISTENS.flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .filter((node) => EMITTERS.has(foreignCallAt(t, node, undefined)?.from ?? ''))
    .flatMap((node) => inEachContext(t, node))
    .filter((call) => !argumentOf(t, call, 1).every((one) => isNeverGiven(t, one)))
    .map((call) => ({
      topics: namesOf(t, argumentOf(t, call, 0)),
      handlers: argumentOf(t, call, 1),
    }));
  const decorated = t.index.classes.flatMap((node) =>
    node.members.filter(t.ts.isMethodDeclaration).flatMap((method) =>
      decoratorsOf(t, method, 'OnEvent').map((call) => ({
        topics: namesOf(t, argumentOf(t, call, 0)),
        handlers:
          memberOf(t, instanceOf(t, { node, scope: undefined }), method.name.getText()) ?? [],
      })),
    ),
  );
  return [...subscribed, ...decorated];
}

function busListeners(t: Tracer): Listener[] {
  return t.index.classes.flatMap((node) =>
    [...CQRS_HANDLERS].flatMap(([decorator, method]) =>
      decoratorsOf(t, node, decorator).map((call) => ({
        topics: classesOf(
          t,
          call.node.arguments?.flatMap((_, at) => argumentOf(t, call, at)) ?? [],
        ),
        handlers: memberOf(t, instanceOf(t, { node, scope: undefined }), method) ?? [],
      })),
    ),
  );
}

/** An emitter or a bus runs its listeners inside the request's run. */
export function readEvent(reader: Reader, call: ForeignCall): Facts {
  const { t } = reader;
  const { from, name, node } = call;
  if (from === 'rxjs' && name === 'next') {
    return noteGap(reader, node, `cannot tell who subscribes to ${excerptOf(node.expression)}`);
  }
  const isEmit = EMITTERS.has(from) && /^emit(Async|Serial)?$/.test(name);
  if (!isEmit && !(from === CQRS && /^(execute|publish|publishAll|commit)$/.test(name)))
    return NO_FACTS;

  const find = isEmit ? emitterListeners : busListeners;
  const listeners = t.once(
    `listeners ${isEmit}`,
    () => find(t),
    () => [],
  );
  const message = argumentOf(t, call, 0);
  const topics = message.length === 0 ? undefined : (isEmit ? namesOf : classesOf)(t, message);
  const isKnown = (topic: string | TS.Node): boolean =>
    typeof topic === 'string' || !t.index.subtypes.has(topic);
  if (!topics?.every(isKnown) && listeners.length > 0) {
    return noteGap(reader, node, `cannot tell who handles ${excerptOf(node)}`);
  }
  const handlers = listeners
    .filter((listener) => listener.topics?.some((one) => topics?.includes(one as never)) ?? true)
    .flatMap((listener) => listener.handlers);
  if (name === 'execute' && handlers.length === 0) {
    return noteGap(reader, node, `no handler was found for ${excerptOf(node)}`);
  }
  const facts = invoke(reader, handlers, node, { calledBy: 'library' });
  // A command has one handler. A listener may belong to another emitter, or have been removed.
  return name === 'execute' ? facts : NO_FACTS;
}
