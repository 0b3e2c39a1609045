import type * as TS from 'typescript';
import { partsOf, textOfName } from '../../support/syntax';
import { boundTo } from '../tracing/members';
import { made, placeId, type Source, type Tracer, type Value } from '../tracing/model';
import { valuesOf } from '../tracing/values';
import type { Reader } from './findings';
import { invoke } from './invoke';

/** The checker's name for a member such as `[Symbol.iterator]` starts like this. */
const ITERATORS = /^__@(asyncIterator|iterator)@/;
const DISPOSERS = /^__@(asyncDispose|dispose)@/;

/** Syntax that runs members of `holder` with no call written. */
interface Use {
  readonly holder: TS.Node;
  readonly isNamed: (name: string) => boolean;
  readonly isRun: (member: TS.Node) => boolean;
}

function useAt({ ts, index }: Tracer, node: TS.Node): Use | undefined {
  const method = (holder: TS.Node, names: RegExp): Use => ({
    holder,
    isNamed: (name) => names.test(name),
    isRun: ts.isMethodDeclaration,
  });
  const accessor = (holder: TS.Node, written: TS.Node, isRun: Use['isRun']): Use | undefined => {
    const name = textOfName(written);
    if (!index.accessors.has(name)) return undefined;
    return { holder, isNamed: (one) => one === name, isRun };
  };
  if (ts.isForOfStatement(node)) return method(node.expression, ITERATORS);
  if (ts.isVariableDeclaration(node) && node.parent.flags & ts.NodeFlags.Using) {
    return node.initializer && method(node.initializer, DISPOSERS);
  }
  if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
    const { parent } = node.parent;
    const holder = (ts.isVariableDeclaration(parent) && parent.initializer) || node.parent;
    return accessor(holder, node.propertyName ?? node.name, ts.isGetAccessor);
  }
  if (ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)) {
    return accessor(node.expression, node.argumentExpression, ts.isAccessor);
  }
  if (ts.isPropertyAccessExpression(node) && ts.isBinaryExpression(node.parent)) {
    const isWritten = index.writes.get(node.name.text)?.includes(node.parent);
    if (isWritten && node.parent.left === node)
      return accessor(node.expression, node.name, ts.isSetAccessor);
  }
  return undefined;
}

/** Reads the iterator, disposer or accessor that this syntax may run. */
export function readImplicit(reader: Reader, { node, scope }: Source): void {
  const { t } = reader;
  const use = useAt(t, node);
  if (!use) return;
  const self = (): readonly Value[] => valuesOf(t, use.holder, scope);
  const callees = partsOf(t.checker.getTypeAtLocation(use.holder).getNonNullableType())
    .flatMap((type) => type.getProperties())
    .filter(({ escapedName }) => use.isNamed(String(escapedName)))
    .flatMap(({ declarations }) => declarations ?? [])
    .filter((member) => use.isRun(member) && t.isProjectFile(member.getSourceFile()))
    .map((member) => made(t, 'function', member as TS.FunctionLikeDeclaration, undefined))
    .map((fn) => boundTo(fn, placeId(t, node, scope), self));
  invoke(reader, callees, use.holder, {});
}
