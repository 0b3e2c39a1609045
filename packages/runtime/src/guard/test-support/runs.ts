import { AuthzIO, createAuthz, type DecisionRecord, MemoryPolicyStore } from '../../index';
import { runAs } from '../../testing';

export const asAdmin = <T>(body: () => T | PromiseLike<T>) =>
  runAs({ id: 'user:admin', allow: ['*'] }, body);

export const asReader = <T>(body: () => T | PromiseLike<T>) =>
  runAs({ id: 'user:reader', allow: ['*:read'] }, body);

/** `allowed`, or the code of the run's refusal. Any other failure fails the test. */
export const outcomeOf = (run: Promise<unknown>) =>
  run.then(
    () => 'allowed',
    (error) => (error?.name === 'AuthzError' ? error.code : Promise.reject(error)),
  );

/** Runs `body` in audit mode, as a principal who holds `statements`, and gives its record. */
export async function audited(statements: unknown[], body: () => unknown) {
  const records: DecisionRecord[] = [];
  const store = new MemoryPolicyStore({ version: 1, policies: { P: { statements } } });
  const authz = createAuthz({ store, mode: 'audit', onDecision: (one) => records.push(one) });
  await authz.runAuthz(async () => {
    await AuthzIO.setPrincipal('user:1', { policies: ['P'] });
    await body();
  });
  return records[0]!;
}
