import type * as TS from 'typescript';
import { declarationsAt, isTransparent, textOfName } from '../../support/syntax';
import { calleeNameOf, calleesOf, enter, enterWithItem, receiverOf } from './calls';
import { constructionOf, hasModifier, instanceOf, subtypesOf } from './classes';
import { closureOf } from './closures';
import type { Call } from './code-index';
import { made, type Scope, type Source, type Tracer } from './model';
import { itemsOf, valuesOf } from './values';

/** Every frame in which set-up code at `node` runs: one for each chain of calls that leads there. */
export function contextsOf(t: Tracer, node: TS.Node): readonly Scope[] {
  const owner = ownerOf(t, node);
  if (!owner) return [undefined];
  return t.once(
    `contexts ${t.idOf(owner)}`,
    () => [...new Set(framesOf(t, owner))],
    () => [],
  );
}

export function inEachContext<Node extends TS.Node>(t: Tracer, node: Node): Source<Node>[] {
  return contextsOf(t, node).map((scope) => ({ node, scope }));
}

function ownerOf(t: Tracer, start: TS.Node): TS.Node | undefined {
  const { ts } = t;
  for (let node = start; node.parent; node = node.parent) {
    const { parent } = node;
    if (ts.isDecorator(node)) return undefined;
    if (ts.isForOfStatement(parent) && parent.statement === node) return parent;
    if (ts.isConstructorDeclaration(parent) || ts.isPropertyDeclaration(parent)) {
      if (!hasModifier(t, parent, 'Static')) return parent.parent;
    } else if (ts.isFunctionLike(parent)) return parent;
  }
  return undefined;
}

function framesOf(t: Tracer, owner: TS.Node): Scope[] {
  const { ts } = t;
  if (ts.isClassLike(owner)) return constructionsOf(t, owner);
  const list = ts.isForOfStatement(owner) ? owner.expression : listIteratedBy(t, owner);
  if (list) {
    return contextsOf(t, owner).flatMap((outer) => {
      const items = itemsOf(valuesOf(t, list, outer));
      return items?.map((item) => enterWithItem(t, owner, outer, item)) ?? [outer];
    });
  }
  const called = callsOf(t, owner).flatMap((call) =>
    contextsOf(t, call).flatMap((scope) => {
      const { callees, invocation } = calleesOf(t, call, scope);
      return callees.flatMap((fn) =>
        fn.kind === 'function' && fn.node === owner ? enter(t, fn, invocation) : [],
      );
    }),
  );
  if (called.length > 0) return called;
  const fn = owner as TS.FunctionLikeDeclaration;
  return contextsOf(t, owner).map((outer) =>
    enter(t, ts.isExpression(fn) ? closureOf(t, fn, outer) : made(t, 'function', fn, outer)),
  );
}

function listIteratedBy(t: Tracer, callback: TS.Node): TS.Node | undefined {
  const { parent } = callback;
  const isLoop =
    t.ts.isCallExpression(parent) && ['forEach', 'map'].includes(calleeNameOf(t, parent));
  return isLoop ? receiverOf(t, parent) : undefined;
}

export function sitesOf(t: Tracer, declaration: TS.Node): Call[] {
  const name = textOfName((declaration as TS.NamedDeclaration).name);
  const asMember = (name ? (t.index.memberCalls.get(name) ?? []) : []).filter((call) =>
    declarationsAt(t, call.expression).some(
      (one) =>
        one === declaration ||
        (t.isProjectFile(one.getSourceFile()) &&
          subtypesOf(t, [one.parent]).has(declaration.parent)),
    ),
  );
  return [...(t.index.directCalls.get(declaration) ?? []), ...asMember];
}

export function callsOf(t: Tracer, fn: TS.Node): TS.CallExpression[] {
  const { ts } = t;
  let holder = fn;
  if (ts.isExpression(fn)) {
    holder = ts.findAncestor(fn.parent, (one) => !isTransparent(ts, one)) ?? fn;
    if (ts.isCallExpression(holder)) return [holder];
  }
  // `export default name` is another declaration of the same function.
  const exported = fn
    .getSourceFile()
    .statements.filter(ts.isExportAssignment)
    .filter(({ expression }) => declarationsAt(t, expression).includes(holder as TS.Declaration));
  return [holder, ...exported].flatMap((one) => sitesOf(t, one)).filter(ts.isCallExpression);
}

function constructionsOf(t: Tracer, base: TS.ClassLikeDeclaration): Scope[] {
  const { ts } = t;
  const classes = [...subtypesOf(t, [base])].filter(ts.isClassLike);
  const instances = classes.flatMap((node) => {
    const created = sitesOf(t, node)
      .flatMap((site) => contextsOf(t, site).flatMap((scope) => valuesOf(t, site, scope)))
      .filter((value) => value.kind === 'instance');
    const isOnlyBase = hasModifier(t, node, 'Abstract') || t.index.subtypes.has(node);
    return created.length > 0 || isOnlyBase ? created : [instanceOf(t, { node, scope: undefined })];
  });
  return instances.flatMap((one) => constructionOf(t, one)).filter(({ owner }) => owner === base);
}
