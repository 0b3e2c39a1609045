import type { RepositoryMethod } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isAsync, returnedExpressionsOf } from '../../editing/syntax';
import type { AllocatorUse } from '../allocators/allocators';
import { RUNTIME, WRAPPER, type Context } from '../context';
import type { Family } from '../families';
import { encloseBody } from './enclose-body';
import { forwardedFamily } from './forwarding';
import { isVoid, payloadOf, returnTypeOf } from './results';
import { OUTER } from './wrap-results';
import { certainTargetOf } from './write-target';

/** Moves the whole body into the effect, so that none of it runs before the decision. */
export function planWrite(
  context: Context,
  family: Family,
  method: RepositoryMethod,
  fn: TS.FunctionLikeDeclaration,
  allocator: AllocatorUse,
): void {
  const { ts, plan } = context;
  const { body } = fn;
  if (!body) return;
  const draft = plan.draft(family, fn, planForwarding(context, family, fn, body));
  const { pad, quote } = draft.style;
  const certain = certainTargetOf(context, method.name, fn, allocator);
  const target = certain ? `{${pad}${certain}${pad}}` : quote('any');
  const effect = `${isAsync(ts, fn) ? 'async ' : ''}()${effectAnnotation(context, fn)} => `;
  const opening = `${draft.use(RUNTIME, WRAPPER.write)}.run(${allocator.refer(draft)}, ${target}, ${effect}`;
  if (ts.isBlock(body)) encloseBody(ts, draft, body, opening, ')');
  else draft.wrap(body, opening, ')', OUTER);
}

/** The old return type stays on the effect wherever the body's own would differ from it. */
function effectAnnotation(
  { ts, analysis, checker }: Context,
  fn: TS.FunctionLikeDeclaration,
): string {
  if (!fn.type) return '';
  const declared = payloadOf(analysis, returnTypeOf(analysis, fn));
  const results = returnedExpressionsOf(ts, fn);
  const matches = (result: TS.Expression): boolean => {
    const payload = payloadOf(analysis, checker.getTypeAtLocation(result));
    return checker.getBaseTypeOfLiteralType(payload) === declared;
  };
  const isInferred = results.length > 0 ? results.every(matches) : isVoid(analysis, declared);
  if (isInferred) return '';
  // Printed afresh so that a comment inside the type is not doubled.
  const printer = ts.createPrinter({ removeComments: true });
  const printed = printer.printNode(ts.EmitHint.Unspecified, fn.type, fn.getSourceFile());
  return `: ${printed.replace(/\s*\n\s*/g, ' ').replaceAll('; }', ' }')}`;
}

function planForwarding(
  context: Context,
  family: Family,
  fn: TS.FunctionLikeDeclaration,
  body: TS.ConciseBody,
): Family | undefined {
  const { ts, analysis, checker, plan } = context;
  if (!ts.isBlock(body)) return forwardedFamily(context, family, body);
  const [only] = body.statements;
  if (!only || body.statements.length > 1) return undefined;
  if (ts.isReturnStatement(only))
    return only.expression && forwardedFamily(context, family, only.expression);
  if (!ts.isExpressionStatement(only) || !ts.isAwaitExpression(only.expression)) return undefined;
  if (!isVoid(analysis, checker.getTypeAtLocation(only.expression))) return undefined;
  const target = forwardedFamily(context, family, only.expression);
  // Harmless inside the effect too, where the target is left: the value is void.
  if (target) plan.draft(family, fn).insert(only.getStart(), 'return ');
  return target;
}
