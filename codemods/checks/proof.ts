import { type Formula, formulas } from '@authzctx/analysis';
import type { Policy } from '@authzctx/runtime';
import { evaluate } from '../../packages/runtime/src/decide/composing';
import { PolicySet } from '../../packages/runtime/src/decide/policy-set';
import { actionsOf, type Question } from './question';
import type { Tokens } from './tokens';

/** Someone for whom the old check and the engine disagree. */
export interface Difference {
  readonly held: readonly string[];
  readonly oldAnswer: boolean;
}

export interface Proof {
  readonly combinations: number;
  /** Fewest tokens first. */
  readonly differences: readonly Difference[];
}

/** Stands for every token that neither the check nor its actions have to do with. */
export const ANOTHER = 'some other token';
const MOST_TOKENS = 14;

function answer(question: Question, policies: PolicySet): boolean {
  if (question.kind === 'can')
    return evaluate(question.asks, () => policies) !== question.isNegated;
  const holds = (operand: Question): boolean => answer(operand, policies);
  return question.kind === 'and' ? question.operands.every(holds) : question.operands.some(holds);
}

/** Asks the old formula and the real engine about every combination of the tokens involved. */
export function prove(
  legacy: Formula,
  question: Question,
  tokens: Tokens,
  policies: ReadonlyMap<string, Policy>,
): Proof | undefined {
  const setOf = (names: readonly string[]): PolicySet =>
    new PolicySet(
      names.map((name) => ({ name, policy: policies.get(name) ?? { statements: [] } })),
    );
  const actions = actionsOf(question);
  const bears = (token: string): boolean => {
    const set = setOf([token]);
    return actions.some((action) => set.grantFor(action).statements().length > 0);
  };
  const involved = [...new Set([...formulas.tokensOf(legacy), ...tokens.all().filter(bears)])];
  if (involved.length > MOST_TOKENS) return undefined;
  if (formulas.atomsOf(legacy).some(({ kind }) => kind === 'holdsOther')) involved.push(ANOTHER);

  const holders = Array.from({ length: 2 ** involved.length }, (_, bits) =>
    involved.filter((_, index) => bits & (1 << index)),
  ).filter((held) => tokens.canBeHeldTogether(held));
  const differences = holders.flatMap((held) => {
    const oldAnswer = formulas.isTrue(legacy, (atom) =>
      atom.kind === 'holds'
        ? held.includes(atom.token)
        : held.some((token) => !atom.except.includes(token) && tokens.mayBeIn(token, atom.source)),
    );
    return oldAnswer === answer(question, setOf(held)) ? [] : { held, oldAnswer };
  });
  differences.sort((a, b) => a.held.length - b.held.length);
  return { combinations: holders.length, differences };
}

/** One example of each direction. A negated check that turns true is a loss of access. */
export function describeDifferences({ differences }: Proof, question: Question): string {
  const isRefusal = question.kind === 'can' && question.isNegated;
  const examples = [true, false].flatMap(
    (was) => differences.find((one) => one.oldAnswer === was) ?? [],
  );
  return examples
    .map(({ held, oldAnswer }) => {
      const who =
        held.length > 0 ? `A holder of ${held.join(' and ')}` : 'Someone with none of these tokens';
      const change =
        question.kind === 'can'
          ? `${oldAnswer === isRefusal ? 'gain' : 'lose'} access`
          : `get ${!oldAnswer} in place of ${oldAnswer}`;
      return `${who} would ${change}.`;
    })
    .join(' ');
}
