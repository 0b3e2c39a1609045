import type * as TS from 'typescript';
import { declarationsAt, lastNameOf, textOfName } from '../../support/syntax';
import { RUNTIME_PACKAGE } from '../../support/tools';
import { valuesBehind } from '../tracing/behind';
import { argumentOf, calleeNameOf, calleesOf, enter, type Invocation } from '../tracing/calls';
import { constructionOf } from '../tracing/classes';
import type { Call } from '../tracing/code-index';
import { type ForeignCall, foreignCallAt, foreignOf, hasOwnSignature } from '../tracing/libraries';
import {
  isForeignWithoutName,
  isMadeByPackage,
  namesakesOf,
  originOf,
  supplierOf,
} from '../tracing/libraries';
import { accessorsOf } from '../tracing/members';
import { made } from '../tracing/model';
import type { Frame, Opaque, Source, Tracer, Value } from '../tracing/model';
import { valuesOf } from '../tracing/values';
import { isCached, readCallbacks, readHeldCallbacks, readWrapped } from './callbacks';
import { readEvent } from './events';
import { both, eitherOf, excerptOf, Findings, NO_FACTS, noteGap } from './findings';
import type { Facts, Reader } from './findings';
import { answeredForBy, readQuery } from './queries';
import { isRefusal } from './refusals';
import { readRuntimeCall } from './runtime-calls';

type AnyCall = Source<Call | TS.TaggedTemplateExpression>;

export function readCall(reader: Reader, call: AnyCall): Facts {
  const { t } = reader;
  const { node, scope } = call;
  // Inside a configured client, the queries are those that its callers have been charged for.
  if (t.ts.isNewExpression(node) || t.isClientMember(node)) return readCallees(reader, call);
  return both(readQuery(reader, { node, scope }), readCallees(reader, call));
}

function readCallees(reader: Reader, call: AnyCall): Facts {
  const { t } = reader;
  const { node, scope } = call;
  if (t.ts.isTaggedTemplateExpression(node)) {
    return invoke(reader, valuesOf(t, node.tag, scope), node, { call });
  }
  const { SuperKeyword, ImportKeyword } = t.ts.SyntaxKind;
  if (node.expression.kind === SuperKeyword || node.expression.kind === ImportKeyword)
    return NO_FACTS;
  if (t.ts.isCallExpression(node)) {
    const { callees, invocation } = calleesOf(t, node, scope);
    return invoke(reader, callees, node, invocation);
  }
  const instances = valuesOf(t, node, scope).filter((one) => one.kind === 'instance');
  if (instances.length === 0)
    return invoke(reader, valuesOf(t, node.expression, scope), node, { call });
  return eitherOf(
    instances.map((instance) =>
      constructionOf(t, instance)
        .map((frame) => readFrame(reader, frame, node))
        .reduce(both, NO_FACTS),
    ),
  );
}

export function readGetter(reader: Reader, access: Source<TS.PropertyAccessExpression>): Facts {
  const { t } = reader;
  if (!t.index.accessors.has(access.node.name.text)) return NO_FACTS;
  const getters = accessorsOf(t, access);
  const facts = invoke(reader, getters, access.node, { call: access });
  // Behind an interface, another implementation may be a plain property.
  return declarationsAt(t, access.node).some(t.ts.isGetAccessor) ? facts : NO_FACTS;
}

/** What holds after the rejection handler at `position`, if this is a promise's `catch` or `then`. */
export function readRecovery(
  reader: Reader,
  call: Source<TS.CallExpression>,
  position: number,
): { readonly facts: Facts } | undefined {
  const { t } = reader;
  if (foreignCallAt(t, call.node, call.scope)?.from !== '') return undefined;
  const handlers = argumentOf(t, call, position);
  // `.catch(next)` and `.catch(reject)` pass the failure on.
  if (handlers.every((one) => supplierOf(t, one))) return { facts: undefined };
  return { facts: invoke(reader, handlers, call.node, {}) };
}

/** Calls one of `callees`, and gives what holds afterwards whichever it was. */
export function invoke(
  reader: Reader,
  callees: readonly Value[],
  at: TS.Node,
  invocation: Invocation,
): Facts {
  return eitherOf(
    callees.map((callee) => {
      if (callee.kind === 'opaque') return invokeOpaque(reader, callee, at, invocation);
      if (callee.kind !== 'function') return NO_FACTS;
      const { opensRun } = readDecorators(reader, callee.node, at);
      if (opensRun) return NO_FACTS;
      const facts = readFrame(reader, enter(reader.t, callee, invocation), at);
      return isCached(reader.t, callee.node) ? NO_FACTS : facts;
    }),
  );
}

function readFrame(reader: Reader, frame: Frame, at: TS.Node): Facts {
  const { facts, findings } = reader.summaryOf(frame);
  if (Object.keys(findings.byKind).length > 0) {
    reader.findings.include(
      findings,
      { node: at, label: nameOf(reader.t, frame.owner) },
      answeredForBy(reader.t, frame.owner),
    );
  }
  return facts;
}

function nameOf({ ts }: Tracer, owner: TS.Node): string {
  const name = textOfName(ts.getNameOfDeclaration(owner as TS.Declaration));
  if (ts.isClassLike(owner)) return `new ${name}`;
  const member = ts.isPropertyDeclaration(owner.parent) ? owner.parent : owner;
  if (!ts.isClassElement(member) || !ts.isClassLike(member.parent)) return name || 'a function';
  return `${textOfName(member.parent.name)}.${textOfName(member.name)}`;
}

function invokeOpaque(reader: Reader, callee: Opaque, at: TS.Node, invocation: Invocation): Facts {
  const { t } = reader;
  const { ts } = t;
  const { node, scope } = invocation.call ?? {};
  const call = node && (ts.isCallExpression(node) || ts.isNewExpression(node)) && { node, scope };
  const foreign = foreignOf(t, callee);
  // A library's generic container may hand the project's own function back.
  const isHeld =
    foreign &&
    !callee.declarations &&
    call &&
    isProperty(t, callee) &&
    hasOwnSignature(t, callee.node);
  const readForeign = (): Facts => {
    if (!call) return NO_FACTS;
    const named = { from: 'unknown', name: '', ...foreign, ...call };
    if (named.from === RUNTIME_PACKAGE) return readRuntimeCall(reader, named);
    readHeldCallbacks(reader, named);
    const facts = both(readCallbacks(reader, named), readEvent(reader, named));
    return isRefusal(t, callee, named) ? undefined : facts;
  };
  if ((foreign && !isHeld) || isForeignWithoutName(t, callee)) return readForeign();
  if (!foreign && call && ts.isCallExpression(call.node) && t.isClientCall(call.node))
    return readForeign();
  const origin = originOf(t, callee) ?? untypedOriginOf(t, callee);
  const wrapped = origin?.from ? readWrapped(reader, origin, invocation) : undefined;
  if (wrapped) return wrapped.facts;
  if (isHarmlessByName(reader, callee, at)) return readForeign();
  const behind = foreign ? undefined : valuesBehind(t, callee);
  if (behind) {
    const own = behind.filter(({ kind }) => kind !== 'opaque');
    if (own.length < behind.length) readForeign();
    // These are what any caller may give, and this one may give none of them.
    invoke(reader, own, at, invocation);
    return NO_FACTS;
  }
  const shown = call ? call.node.expression : callee.node;
  return noteGap(reader, at, `cannot tell what ${excerptOf(shown)} runs`);
}

const namesBeingRead = new Set<string>();

/** `rows.map` on an `any` is the built-in one, or one of the project's, none of which needs anything. */
function isHarmlessByName(reader: Reader, callee: Opaque, at: TS.Node): boolean {
  const namesakes = namesakesOf(reader.t, callee);
  const name = textOfName(lastNameOf(reader.t.ts, callee.node));
  if (!namesakes || namesBeingRead.has(name)) return !!namesakes;
  const findings = new Findings();
  namesBeingRead.add(name);
  try {
    invoke({ ...reader, findings }, namesakes, at, {});
  } finally {
    namesBeingRead.delete(name);
  }
  return Object.keys(findings.byKind).length === 0;
}

function untypedOriginOf(t: Tracer, value: Opaque): ForeignCall | undefined {
  const { node, scope } = value;
  const isMade = t.ts.isCallExpression(node) && isMadeByPackage(t, value);
  return isMade ? { from: 'unknown', name: calleeNameOf(t, node), node, scope } : undefined;
}

function isProperty(t: Tracer, { node }: Opaque): boolean {
  return declarationsAt(t, node).some(
    (one) => t.ts.isPropertySignature(one) || t.ts.isPropertyDeclaration(one),
  );
}

/** The project's own decorator may wrap the method in a function that needs more. */
function readDecorators(reader: Reader, method: TS.Node, at: TS.Node): { opensRun: boolean } {
  const { t } = reader;
  const { ts } = t;
  let opensRun = false;
  for (const { expression } of (ts.isMethodDeclaration(method) && ts.getDecorators(method)) || []) {
    for (const decorator of valuesOf(t, expression, undefined)) {
      if (decorator.kind !== 'function') continue;
      const scope = enter(t, decorator);
      const visit = (node: TS.Node): void => {
        if (!ts.isFunctionExpression(node) && !ts.isArrowFunction(node))
          return ts.forEachChild(node, visit);
        const { findings } = reader.summaryOf(enter(t, made(t, 'function', node, scope)));
        opensRun ||= findings.of('run').size > 0;
        // Its call of the original method cannot be followed, and that method is read anyway.
        reader.findings.include(
          findings,
          { node: at, label: `@${excerptOf(expression)}` },
          (kind) => kind === 'gap',
        );
      };
      ts.forEachChild(decorator.node, visit);
    }
  }
  return { opensRun };
}
