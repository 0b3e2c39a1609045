import { type CheckSite, formulas } from '@authzctx/analysis';
import type { Policy } from '@authzctx/runtime';
import { describeDifferences, prove } from './proof';
import { centralQuestionOf, type Question } from './question';
import type { Reason } from './reasons';
import type { Tokens } from './tokens';

export type Verdict =
  | { readonly reason: Reason; readonly detail?: string }
  | {
      readonly question: Question;
      readonly combinations: number;
      readonly acceptedChange?: string;
    };

export function decide(
  { reading, isOnPrincipal }: CheckSite,
  tokens: Tokens,
  policies: ReadonlyMap<string, Policy>,
  acceptChanges: boolean,
): Verdict {
  if (!isOnPrincipal) return { reason: 'other-subject' };
  if (reading.obstacle) return { reason: reading.obstacle };
  const { formula } = reading;
  const ambiguous = formulas.tokensOf(formula).find((token) => tokens.isAmbiguous(token));
  if (ambiguous) return { reason: 'ambiguous-token', detail: `The token is ${ambiguous}.` };
  const question = centralQuestionOf(formula, tokens);
  if (!question) return { reason: 'no-action' };
  const proof = prove(formula, question, tokens, policies);
  if (!proof) return { reason: 'too-complex' };
  const { combinations, differences } = proof;
  if (differences.length === 0) return { question, combinations };

  const detail = describeDifferences(proof, question);
  // Only a slip about allow-all or deny-all, or two tokens given one action, has a central meaning.
  const isSlip = differences.every(({ held }) =>
    held.some((token) => tokens.isSpecial(token) || tokens.sharesAction(token)),
  );
  if (!isSlip) return { reason: 'not-equivalent', detail };
  return acceptChanges
    ? { question, combinations, acceptedChange: detail }
    : { reason: 'inconsistent', detail };
}
