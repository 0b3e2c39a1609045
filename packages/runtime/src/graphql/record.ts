import type { DecisionRecord, ScopeDecision } from '../enforce/record';

const OUTCOMES = ['bypassed', 'allowed', 'filtered', 'error', 'denied'];

const isWorse = (one: { outcome: string }, other: { outcome: string } | undefined): boolean =>
  !other || OUTCOMES.indexOf(one.outcome) > OUTCOMES.indexOf(other.outcome);

/** One record for an operation: the first is its own run's, and the rest are its fields'. */
export function mergeRecords(records: readonly DecisionRecord[]): DecisionRecord {
  const decisions = new Map<string, ScopeDecision>();
  for (const decision of records.flatMap((record) => record.decisions)) {
    if (isWorse(decision, decisions.get(decision.action))) decisions.set(decision.action, decision);
  }
  const union = <T>(of: (record: DecisionRecord) => readonly T[] | undefined): T[] => {
    const all = records.flatMap((record) => of(record) ?? []);
    return [...new Map(all.map((one) => [JSON.stringify(one), one])).values()];
  };
  const withoutPrincipal = union((record) => record.withoutPrincipal);
  const unwrapped = union((record) => record.unwrapped);
  const grants = union((record) => record.grants);
  const { outcome, error } = records.reduce((worst, one) => (isWorse(one, worst) ? one : worst));
  return {
    ...(records[0] as DecisionRecord),
    scopes: [...decisions.keys()],
    outcome,
    decisions: [...decisions.values()],
    questions: union((record) => record.questions),
    ...(withoutPrincipal.length > 0 && { withoutPrincipal }),
    ...(unwrapped.length > 0 && { unwrapped }),
    ...(grants.length > 0 && { grants }),
    ...(error && { error }),
  };
}
