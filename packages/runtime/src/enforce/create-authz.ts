import { AuthzError } from '../errors';
import type { PolicyStore } from '../manage/store';
import { currentRun, noteAuthz } from './context';
import { execute } from './execute';
import type { AuthzMode, DecisionRecord } from './record';
import { Run } from './run';
import { RUN_SOURCE, type RunSource } from './run-source';

export interface AuthzOptions {
  readonly store: PolicyStore;
  /** The default is `enforce`. No mode relaxes `can`. */
  readonly mode?: AuthzMode;
  /** Called once as each run ends, and not awaited. Its failure becomes a process warning. */
  readonly onDecision?: (record: DecisionRecord) => unknown;
}

export interface Authz {
  /** Opens a run. It rejects if anything in it was refused, even if `body` caught that. */
  runAuthz<T>(body: () => T | PromiseLike<T>): Promise<T>;
  /** Opens a recorded run that skips scope checks: for batches, start-up and the login lookup. */
  runAuthzWithoutRequest<T>(reason: string, body: () => T | PromiseLike<T>): Promise<T>;
}

export function createAuthz(options: AuthzOptions): Authz {
  assertOptions(options);
  const { store, onDecision, mode = 'enforce' } = options;

  const runs: RunSource = {
    open(bypass) {
      const run = new Run(store, mode, bypass);
      run.source = runs;
      return run;
    },
    standIn(fault, ended) {
      const run = runs.open(ended?.bypass && { reason: ended.bypass.reason, parent: undefined });
      run.fault = fault;
      if (ended) run.actAs(ended.owner);
      queueMicrotask(() => runs.end(run));
      return run;
    },
    end(run, routeFacts) {
      run.settle();
      run.ended = true;
      if (onDecision) void report(onDecision, Object.assign(run.record(), routeFacts?.()));
    },
  };

  noteAuthz(runs, mode === 'audit');

  return {
    ...{ [RUN_SOURCE]: runs },
    runAuthz: (body) => execute(runs, runs.open(), body),
    async runAuthzWithoutRequest(reason, body) {
      if (typeof reason !== 'string' || reason.trim() === '') {
        throw new AuthzError('invalid-use', 'runAuthzWithoutRequest takes a reason first.');
      }
      const outer = currentRun();
      const parent = outer?.ended ? undefined : outer;
      return execute(runs, runs.open({ reason, parent }), body);
    },
  };
}

// The run's writes have happened by now, so a broken sink must not make it look failed.
async function report(
  sink: (record: DecisionRecord) => unknown,
  record: DecisionRecord,
): Promise<void> {
  try {
    await sink(record);
  } catch (error) {
    process.emitWarning(`onDecision failed: ${String(error)}`, 'AuthzWarning');
  }
}

function assertOptions(options: AuthzOptions): void {
  const invalid = (problem: string): never => {
    throw new AuthzError('invalid-use', `createAuthz: ${problem}.`);
  };
  if (typeof options?.store?.load !== 'function') {
    invalid('give a store, such as { store: new MemoryPolicyStore(document) }');
  }
  const unknown = Object.keys(options).find(
    (key) => !['store', 'mode', 'onDecision'].includes(key),
  );
  if (unknown) invalid(`unknown option "${unknown}"; the options are store, mode and onDecision`);
  if (options.mode !== undefined && options.mode !== 'enforce' && options.mode !== 'audit') {
    invalid(`mode must be "enforce" or "audit", not "${String(options.mode)}"`);
  }
  if (options.onDecision !== undefined && typeof options.onDecision !== 'function') {
    invalid('onDecision must be a function');
  }
}
