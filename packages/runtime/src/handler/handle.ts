import { execute } from '../enforce/execute';
import type { Run } from '../enforce/run';
import type { RunSource } from '../enforce/run-source';
import { type Found, identify } from './principal';
import { type Refusal, refusalOf } from './refusal';

export interface Call<Result> {
  /** For the log. */
  readonly where: string;
  find(): Found;
  work(run: Run): Result;
  refuse(refusal: Refusal): unknown;
}

/** Runs one call as its caller, in a run of its own. Any error but a refusal passes through. */
export async function handle<Result>(
  runs: RunSource,
  call: Call<Result>,
): Promise<Awaited<Result> | undefined> {
  const run = runs.open();
  try {
    return (await execute<unknown>(runs, run, () => {
      const loading = identify(run, call.find);
      return loading ? loading.then(() => call.work(run)) : call.work(run);
    })) as Awaited<Result>;
  } catch (error) {
    const refusal = refusalOf(run, error, call.where);
    if (!refusal) throw error;
    await call.refuse(refusal);
    return undefined;
  }
}
