import { enter } from './context';
import type { Run } from './run';
import type { RunSource } from './run-source';

/** Runs `body` in `run`, and then ends it. It rejects if anything in the run was refused. */
export async function execute<T>(
  runs: RunSource,
  run: Run,
  body: () => T | PromiseLike<T>,
): Promise<T> {
  try {
    // Resolving inside the run keeps a lazy thenable's work in it.
    const result = await enter(run, () => Promise.resolve(body()));
    run.settle();
    if (run.failure) throw run.failure;
    return result;
  } catch (error) {
    run.settle();
    throw run.failure ?? error;
  } finally {
    runs.end(run);
  }
}
