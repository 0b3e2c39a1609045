import type * as TS from 'typescript';
import { RUNTIME, WRAPPER, type Context } from '../context';
import type { Family } from '../families';
import { onlyThrows, promisedNodeOf, returnTypeOf, timingOf } from './results';

/** Puts the wrapper into a signature's return type. An inferred one follows the body. */
export function planAnnotation(
  context: Context,
  family: Family,
  signature: TS.SignatureDeclaration,
): void {
  const { ts, analysis, plan } = context;
  const { type } = signature;
  const isStub = onlyThrows(analysis, signature as TS.FunctionLikeDeclaration);
  if (!type && (!isStub || ts.isArrowFunction(signature))) return;
  const draft = plan.draft(family, signature);
  const wrapper = draft.use(RUNTIME, WRAPPER[family.access], true);
  const isAsync = family.timing !== 'sync';
  if (!type) {
    const closing = signature.getChildren().find((c) => c.kind === ts.SyntaxKind.CloseParenToken);
    const result = isAsync ? `Promise<${wrapper}<void>>` : `${wrapper}<void>`;
    if (closing) draft.insert(closing.end, `: ${result}`);
    return;
  }
  const promised = promisedNodeOf(analysis, type);
  if (promised) draft.wrap(promised, `${wrapper}<`, '>');
  else if (!isAsync) draft.wrap(type, `${wrapper}<`, '>');
  else if (['untyped', 'never'].includes(timingOf(analysis, returnTypeOf(analysis, signature)))) {
    draft.wrap(type, `Promise<${wrapper}<`, '>>');
  } else draft.wrap(type, `Promise<${wrapper}<Awaited<`, '>>>');
}
