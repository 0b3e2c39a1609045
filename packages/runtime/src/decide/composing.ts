import { AuthzError } from '../errors';
import { idText, isName, type Action, type ResourceId } from './action';
import { isPrincipalId } from './document';
import { LIMITS } from './limits';
import type { PolicySet } from './policy-set';

export interface ActionQuestion {
  readonly action: Action;
  /** Every one must be allowed. With none, only an unrestricted grant answers true. */
  readonly resourceIds?: readonly ResourceId[];
  /** Whom the question is about. The default is the current principal. */
  readonly principalId?: string;
}

/** Questions form a semiring: `or` adds and `and` multiplies. */
export type ActionComposing =
  | ({ readonly kind: 'literal' } & ActionQuestion)
  | { readonly kind: 'or' | 'and'; readonly operands: readonly ActionComposing[] };

const invalid = (message: string): AuthzError => new AuthzError('invalid-use', message);

export function assertAction(action: unknown): void {
  if (!isName(action)) throw invalid(`An action must be a non-empty string, not ${typeof action}.`);
}

export function assertPrincipalId(id: unknown): void {
  if (isPrincipalId(id)) return;
  throw invalid(
    `A principal id has the form kind:name, such as "operator:42"; got "${String(id)}".`,
  );
}

function assertExpression(value: ActionComposing): void {
  if (value?.kind === 'literal' || value?.kind === 'or' || value?.kind === 'and') return;
  throw invalid('Expected an ActionComposing expression; build one with ActionComposing.literal.');
}

function literal(question: ActionQuestion): ActionComposing {
  assertAction(question?.action);
  const { action, resourceIds, principalId, ...rest } = question;
  const [stray] = Object.keys(rest);
  if (stray) throw invalid(`Unknown key "${stray}": use action, resourceIds or principalId.`);
  // An undefined principalId would silently turn a question about another into one about the caller.
  if ('principalId' in question) assertPrincipalId(principalId);
  if (resourceIds !== undefined && !Array.isArray(resourceIds)) {
    throw invalid('resourceIds must be a list of strings, numbers or bigints.');
  }
  return Object.freeze({
    kind: 'literal',
    action,
    ...(resourceIds && { resourceIds: Object.freeze([...resourceIds]) }),
    ...(principalId && { principalId }),
  });
}

const measures = new WeakMap<ActionComposing, { depth: number; size: number }>();

function combine(kind: 'or' | 'and', operands: ActionComposing[]): ActionComposing {
  operands.forEach(assertExpression);
  const expression = Object.freeze({ kind, operands: Object.freeze(operands) });
  const measure = { depth: 1, size: 1 };
  for (const operand of operands) {
    const { depth = 0, size = 1 } = measures.get(operand) ?? {};
    measure.depth = Math.max(measure.depth, depth + 1);
    measure.size += size;
  }
  if (measure.depth > LIMITS.questionDepth || measure.size > LIMITS.questionSize) {
    throw invalid(
      `A question may nest ${LIMITS.questionDepth} deep and have ${LIMITS.questionSize} parts.`,
    );
  }
  measures.set(expression, measure);
  return expression;
}

export const ActionComposing = Object.freeze({
  literal,
  or: (...operands: ActionComposing[]): ActionComposing => combine('or', operands),
  and: (...operands: ActionComposing[]): ActionComposing => combine('and', operands),
  /** Always false. */
  zero: combine('or', []),
  /** Always true. */
  one: combine('and', []),
});

export function toExpression(question: Action | ActionComposing): ActionComposing {
  if (typeof question === 'string') return literal({ action: question });
  assertExpression(question);
  return question;
}

/** Whom an expression asks about; `undefined` stands for the current principal. */
export function principalsOf(expression: ActionComposing): (string | undefined)[] {
  if (expression.kind === 'literal') return [expression.principalId];
  return expression.operands.flatMap(principalsOf);
}

export interface Answer {
  readonly question: ActionQuestion;
  readonly answer: boolean;
}

/** Appends to `deciding` the literals whose answers are enough to fix the result. */
export function evaluate(
  expression: ActionComposing,
  policiesOf: (principalId: string | undefined) => PolicySet | undefined,
  deciding: Answer[] = [],
): boolean {
  if (expression.kind === 'literal') {
    const answer = holds(expression, policiesOf(expression.principalId));
    deciding.push({ question: expression, answer });
    return answer;
  }
  const decisive = expression.kind === 'or';
  const start = deciding.length;
  for (const operand of expression.operands) {
    const undecided = deciding.length - start;
    if (evaluate(operand, policiesOf, deciding) !== decisive) continue;
    deciding.splice(start, undecided);
    return decisive;
  }
  return !decisive;
}

function holds({ action, resourceIds }: ActionQuestion, policies: PolicySet | undefined): boolean {
  const grant = policies?.grantFor(action);
  if (!grant) return false;
  if (!resourceIds?.length) return grant.extent === 'all';
  return resourceIds.every((id) => grant.permits(idText(id)));
}
