import { isBase, resourceOwnerOf, type Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Context } from '../context';
import type { Family } from '../families';
import { isVoid, onlyThrows, payloadOf, returnTypeOf, signaturesOf, timingOf } from './results';

/** Decorators known to pass a result through untouched. */
const TRANSPARENT_DECORATOR =
  /^(\w*Transaction(al)?|\w*Span|Trace\w*|Log\w*|Timed|Measure|GenerateSql|Override|(Auto)?bind|bound|Retry\w*)$/i;

export function signaturesOfFamily(context: Context, family: Family): TS.SignatureDeclaration[] {
  const methods = family.methods.filter((method) => !context.isStandIn(method));
  const declarations = [...methods.flatMap((m) => m.declarations), ...family.outsideSignatures];
  const written = signaturesOf(context.analysis, declarations);
  const shared = declarations.find((d) => signaturesOf(context.analysis, [d]).includes(undefined));
  if (shared) family.block('shared-signature', shared);
  const all = [...written, ...methods.map((method) => method.implementation)];
  return [...new Set(all.filter((signature) => signature !== undefined))];
}

/** Settles whether a family reads or writes and how it returns, or why it cannot be wrapped. */
export function assess(context: Context, family: Family): void {
  const { ts, analysis } = context;
  if (family.libraryDeclaration) {
    family.block('overrides-library', family.methods[0]?.nameNode ?? family.libraryDeclaration);
  }
  for (const method of family.methods) {
    if (context.isStandIn(method)) continue;
    for (const declaration of method.declarations) {
      const decorators = ts.canHaveDecorators(declaration) ? ts.getDecorators(declaration) : [];
      for (const { expression } of decorators ?? []) {
        const name = ts.isCallExpression(expression) ? expression.expression : expression;
        if (!TRANSPARENT_DECORATOR.test(name.getText())) family.block('decorated', expression);
      }
      if (!method.implementation && holdsValue(analysis, declaration)) {
        family.block('no-body', declaration);
      }
    }
  }
  const signatures = signaturesOfFamily(context, family);
  settleAccess(context, family, signatures);
  settleTiming(analysis, family, signatures);
}

function holdsValue({ ts }: Analysis, declaration: TS.Declaration): boolean {
  if (ts.isFunctionLike(declaration) || ts.isPropertySignature(declaration)) return false;
  return !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Abstract);
}

function settleAccess(
  context: Context,
  family: Family,
  signatures: readonly TS.SignatureDeclaration[],
): void {
  const { analysis } = context;
  const methods = family.methods.filter((method) => !context.isStandIn(method));
  const doing = (access: string): typeof methods =>
    methods.filter((method) => analysis.accessOf(method) === access);
  const [writers, readers] = [doing('write'), doing('read')];
  const [writer] = writers;
  if (writer) {
    const owners = new Set(writers.map((method) => resourceOwnerOf(analysis, method.repository)));
    const readsElsewhere = readers.some(
      ({ implementation, repository }) =>
        implementation &&
        !isBase(analysis, repository) &&
        !owners.has(resourceOwnerOf(analysis, repository)),
    );
    if (readsElsewhere) family.block('mixed-access', writer.nameNode);
    return;
  }
  const unexplained = doing('unknown').find(
    ({ implementation }) => implementation && analysis.bodyAccessOf(implementation) !== 'none',
  );
  if (readers.length > 0 && !unexplained) family.access = 'read';
  // With no result there is nothing to leak, so the stricter wrapper is safe.
  else if (
    !signatures.every((s) => isVoid(analysis, payloadOf(analysis, returnTypeOf(analysis, s))))
  ) {
    const culprit = unexplained ?? family.methods[0];
    const doubt = methods.map(analysis.doubtOf).find(Boolean);
    if (doubt) family.block('unproven-read', doubt.node, `${doubt.reason}.`);
    else if (culprit) family.block('unknown-access', culprit.nameNode);
  }
}

function settleTiming(
  analysis: Analysis,
  family: Family,
  signatures: readonly TS.SignatureDeclaration[],
): void {
  const { ts } = analysis;
  let settled: Family['timing'] | undefined;
  for (const signature of signatures) {
    const implementation = signature as TS.FunctionLikeDeclaration;
    const type = returnTypeOf(analysis, signature);
    const timing = timingOf(analysis, type);
    const isGuard = signature.type && ts.isTypePredicateNode(signature.type);
    const isStream = /^Async/.test(type.symbol?.name ?? '') && family.access === 'read';
    if (isGuard || (implementation.asteriskToken && !isStream)) {
      family.block('unwrappable-result', signature);
    } else if (
      timing === 'sync' &&
      /(Query|Expression)Builder|^Repository$/.test(type.symbol?.name ?? '')
    ) {
      family.block('query-builder', signature);
    } else if (
      timing === 'never' ||
      (timing === 'untyped' && onlyThrows(analysis, implementation))
    ) {
      continue;
    } else if (timing === 'untyped') family.block('untyped-return', signature);
    else if (timing === 'mixed' || (settled && (settled === 'sync') !== (timing === 'sync'))) {
      family.block('mixed-sync', signature);
    } else if (settled !== 'lazy') settled = timing;
  }
  family.timing = settled ?? 'sync';
}
