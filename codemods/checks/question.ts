import { type Formula, formulas } from '@authzctx/analysis';
import { ActionComposing } from '@authzctx/runtime';
import type { Tokens } from './tokens';

/** The new code: calls of `AuthzIO.can`, joined by JavaScript's operators where a `!` needs that. */
export type Question =
  | { readonly kind: 'can'; readonly asks: ActionComposing; readonly isNegated: boolean }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Question[] };

const { FALSE, TRUE, isConstant, substitute } = formulas;

/** One `can` for the formula or its negation, if it has no `!` on just a part. */
function compose(formula: Formula, isNegated: boolean): ActionComposing | undefined {
  if (formula.kind === 'not') return compose(formula.operand, !isNegated);
  if ('source' in formula) {
    return formula.kind === 'holds' && !isNegated
      ? ActionComposing.literal({ action: formula.token })
      : undefined;
  }
  const operands = formula.operands.map((operand) => compose(operand, isNegated));
  if (!operands.every((operand) => operand !== undefined)) return undefined;
  return ActionComposing[(formula.kind === 'and') === isNegated ? 'or' : 'and'](...operands);
}

function questionOf(formula: Formula, isNegated: boolean): Question {
  for (const flips of [false, true]) {
    const asks = compose(formula, isNegated !== flips);
    if (asks) return { kind: 'can', asks, isNegated: flips };
  }
  if (formula.kind === 'not') return questionOf(formula.operand, !isNegated);
  const operands = 'operands' in formula ? formula.operands : [];
  const kind = (formula.kind === 'and') === isNegated ? 'or' : 'and';
  return { kind, operands: operands.map((operand) => questionOf(operand, isNegated)) };
}

/** What the check means for someone with no allow-all or deny-all token. The proof judges it. */
export function centralQuestionOf(legacy: Formula, tokens: Tokens): Question | undefined {
  const central = substitute(legacy, (atom) => {
    // "Has any other token" is what a mistaken "has no AllDeny" comes to.
    if (atom.kind === 'holdsOther') return TRUE;
    return tokens.isSpecial(atom.token)
      ? FALSE
      : { kind: 'holds', source: '', token: tokens.actionOf(atom.token) };
  });
  return isConstant(central) ? undefined : questionOf(central, false);
}

export function actionsOf(question: Question | ActionComposing): string[] {
  if (question.kind === 'literal') return [question.action];
  if (question.kind === 'can') return actionsOf(question.asks);
  return [...new Set(question.operands.flatMap(actionsOf))];
}
