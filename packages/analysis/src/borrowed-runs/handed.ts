import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { callsOf } from '../routes/tracing/contexts';
import type { Tracer } from '../routes/tracing/model';
import { wordSet } from '../support/collections';
import { declarationsAt, functionOf, innermost, isFunctionValue } from '../support/syntax';
import { lastNameOf, partsOf, valueOf } from '../support/syntax';
import { escapingWrapperOf } from './escapes';
import type { Candidate, CarryObstacle } from './model';
import type { Origins } from './origins';
import type { Sharing } from './sharing';
import { type Call, decoratorNamesOf, holds, isPlainEmitter, isPromise, LISTENS } from './syntax';
import { nameOfCall, receiverIn, resultsOf, typeAt } from './syntax';

export interface Tracing {
  readonly t: Tracer;
  readonly origins: Origins;
  readonly sharing: Sharing;
}

/** These take a task, and wait for the promise that it gives. */
const QUEUES = wordSet('p-queue p-limit bottleneck promise-queue queue');
/** These are made with one worker, which is then given each task. */
const WORKERS = wordSet('fastq async');
const STORES = wordSet('push unshift add');
const MAY_HOLD =
  /^(push|unshift|add|prepend|on|schedule|wrap|promise|default)|limit|queue|cargo|loader/i;
const REMOVES = wordSet('off removeListener removeEventListener offAny unsubscribe delete indexOf');

/** The package whose function or class is called, under whatever name. */
function packageCalled(analysis: Analysis, call: Call): string {
  const type = typeAt(analysis, call.expression);
  const [signature] = [...type.getCallSignatures(), ...type.getConstructSignatures()];
  const declaration = signature?.declaration ?? type.symbol?.declarations?.[0];
  if (!declaration || analysis.isProjectFile(declaration.getSourceFile())) return '';
  return analysis.isStandard(declaration) ? 'standard' : (analysis.packageOf(declaration) ?? '');
}

/** The functions among the arguments, and in the lists and objects that are written there. */
function callbacksIn(analysis: Analysis, nodes: readonly TS.Node[]): TS.Node[] {
  const { ts } = analysis;
  return nodes.flatMap((node) => {
    if (ts.isArrayLiteralExpression(node)) return callbacksIn(analysis, node.elements);
    if (ts.isObjectLiteralExpression(node)) {
      return callbacksIn(
        analysis,
        node.properties.flatMap((one) => valueOf(ts, one) ?? []),
      );
    }
    const mayBe = !ts.isLiteralExpression(node) && !ts.isSpreadElement(node);
    return mayBe && resultsOf(analysis, node).length > 0 ? node : [];
  });
}

function isRemoved({ t }: Tracing, callback: TS.Node): boolean {
  const { ts } = t;
  const node = innermost(ts, callback);
  const own = isFunctionValue(ts, node) ? [node] : declarationsAt(t, node);
  const isSame = (one: TS.Node): boolean =>
    declarationsAt(t, one).some((declaration) => (own as readonly TS.Node[]).includes(declaration));
  return [...REMOVES]
    .flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .some((call) => call.arguments?.some(isSame));
}

/** Whether the caller may use what a callback returns or throws at once. */
function answersAtOnce(analysis: Analysis, callback: TS.Node, isResultIgnored: boolean): boolean {
  const { ts } = analysis;
  const results = resultsOf(analysis, callback);
  if (results.every((one) => partsOf(one).every(isPromise))) return false;
  const fn = functionOf(analysis, [innermost(ts, callback)]);
  if (fn?.body && holds(ts, fn.body, ts.isThrowStatement, 'own')) return true;
  const isEmpty = (type: TS.Type): boolean =>
    !!(type.flags & ts.TypeFlags.VoidLike) || isPromise(type);
  return !isResultIgnored && !results.flatMap(partsOf).every(isEmpty);
}

type Holder = 'queue' | 'emitter' | 'list';

function holderOf(analysis: Analysis, call: Call, from: string): Holder | undefined {
  const name = nameOfCall(analysis.ts, call);
  const receiver = receiverIn(analysis.ts, call);
  if (LISTENS.has(name) && receiver && isPlainEmitter(analysis, receiver)) return 'emitter';
  if (QUEUES.has(from) && !LISTENS.has(name) && !/^(wrap|map|default)$/.test(name)) return 'queue';
  if (WORKERS.has(from) && /^(push|unshift)(Async)?$/.test(name)) return 'queue';
  return from === 'standard' && STORES.has(name) ? 'list' : undefined;
}

function handedTo(
  tracing: Tracing,
  call: Call,
  holder: Holder,
  store: TS.Node,
  work: TS.Node,
): Candidate | undefined {
  const { t, origins, sharing } = tracing;
  const node = lastNameOf(t.ts, call.expression) ?? call;
  if (!sharing.isShared(store)) return undefined;
  const all = origins.of(call);
  const isStartUp = all.every(({ when }) => when === 'start-up');
  const removal: CarryObstacle | undefined = isRemoved(tracing, work)
    ? 'removed-by-identity'
    : undefined;
  if (holder === 'queue') {
    if (isStartUp && !all.some(({ hasRun }) => hasRun)) return undefined;
    const escapes = escapingWrapperOf(t, work, call, (fn) => callsOf(t, fn));
    return { kind: 'queued', node, work, obstacle: escapes && 'returns-wrapper' };
  }
  if (isStartUp) {
    // It is right to run as whoever emits, so only a listener that goes on afterwards is at fault.
    const outlives = holder === 'emitter' && resultsOf(t, work).some(isPromise);
    if (!outlives || origins.emitsFor(call).length === 0) return undefined;
    return { kind: 'listener', node, work, obstacle: removal };
  }
  const isSynchronous = answersAtOnce(t, work, holder === 'emitter');
  // At start-up, `carry` would throw for want of a run, or lend a bypass to every request.
  const isSure = all.every(({ when }) => when === 'request');
  return {
    kind: holder === 'emitter' ? 'subscribed' : 'queued',
    node,
    work,
    obstacle:
      removal ?? (isSynchronous ? 'synchronous-result' : isSure ? undefined : 'unknown-caller'),
  };
}

/** The callbacks that this call hands to something shared. `trace` is costly, and is called last. */
export function handedAt(analysis: Analysis, call: Call, trace: () => Tracing): Candidate[] {
  const { ts } = analysis;
  const name = nameOfCall(ts, call);
  const receiver = receiverIn(ts, call);
  if (!call.arguments?.length || (receiver && !MAY_HOLD.test(name))) return [];
  const from = packageCalled(analysis, call);
  const node = lastNameOf(ts, call.expression) ?? call;
  const isLoader = from === 'dataloader' && ts.isNewExpression(call);
  const isWorker = WORKERS.has(from)
    ? ['push', 'drain'].every((member) => typeAt(analysis, call).getProperty(member))
    : from === 'bottleneck' && name === 'wrap';
  if (isLoader || isWorker) {
    const kind = isLoader ? 'loader' : 'worker';
    const [work] = callbacksIn(analysis, call.arguments);
    const isKept = work && trace().sharing.isKept(call);
    return isKept ? [{ kind, node, work, obstacle: `shared-${kind}` }] : [];
  }
  const holder = ts.isCallExpression(call) && holderOf(analysis, call, from);
  const store = from === 'p-limit' ? call.expression : receiver;
  if (!holder || !store) return [];
  // After its task, a worker's queue takes a function to call when that is done.
  const tasks = WORKERS.has(from) ? call.arguments.slice(0, 1) : call.arguments;
  return callbacksIn(analysis, tasks).flatMap(
    (work) => handedTo(trace(), call, holder, store, work) ?? [],
  );
}

/** A method that NestJS subscribes at start-up. */
export function listenerAt(
  analysis: Analysis,
  method: TS.MethodDeclaration,
  trace: () => Tracing,
): Candidate[] {
  if (!method.body || !decoratorNamesOf(analysis.ts, method).includes('OnEvent')) return [];
  const outlives = resultsOf(analysis, method).some(isPromise);
  if (!outlives || trace().origins.emitsFor(method).length === 0) return [];
  return [{ kind: 'listener', node: method.name, work: method }];
}
