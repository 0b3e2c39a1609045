import { realpathSync } from 'node:fs';
import { UserError } from '@authzctx/analysis';
import type { Migration } from '../../../../codemods/migration';
import { diffOf } from './diff';
import { encodeChanges } from './encode';
import { type FileWrite, findJournal, recover } from './journal';
import { assertReportCanBeWritten, writeReport } from './report';
import { summarize } from './summary';
import { count, pathFrom } from './words';
import { writeAll } from './write';

export interface MigrateOptions {
  readonly dryRun?: boolean;
  readonly report?: string;
}

/** What one codemod found, in the terms that every `migrate` command shares. */
export interface Outcome {
  readonly codemod: string;
  readonly root: string;
  readonly migration: Migration;
  /** Sentences that follow the list of changed files. */
  readonly facts: readonly string[];
  readonly nextSteps: readonly string[];
  /** Further keys of the JSON report. */
  readonly details?: object;
}

export type Progress = (message: string) => void;

const progress: Progress = (message) => console.error(message);

function recoverEarlierRun(dir: string, dryRun: boolean): void {
  const root = findJournal(dir);
  if (root === undefined) return;
  if (dryRun) {
    throw new UserError(
      `A migration of ${root} did not finish. Run without --dry-run: it first restores the files.`,
    );
  }
  progress(`An earlier migration was cut short. Restored ${count(recover(root), 'file')}.`);
}

function printDiff(root: string, writes: readonly FileWrite[]): void {
  const { patch, base } = diffOf(root, writes);
  process.stdout.write(patch);
  if (writes.length > 0 && base !== process.cwd()) {
    progress(`The diff's paths are relative to ${base}.`);
  }
  for (const { path, after } of writes) {
    if (after.includes(0)) {
      progress(`${pathFrom(base, path)} is UTF-16, so its part of the diff is raw bytes.`);
    }
  }
}

/** Recovers, runs the codemod, shows or writes its result, and gives the exit code. */
export async function runMigration(
  dir: string,
  { dryRun = false, report }: MigrateOptions,
  codemod: (progress: Progress) => Outcome | Promise<Outcome>,
): Promise<0 | 1> {
  if (report !== undefined) assertReportCanBeWritten(report);
  recoverEarlierRun(dir, dryRun);
  const outcome = await codemod(progress);
  const root = realpathSync(outcome.root);
  const writes = encodeChanges(outcome.migration.changes);

  if (dryRun) printDiff(root, writes);
  else await writeAll(root, writes);
  // In a dry run standard output holds the diff alone, so that it can be piped.
  const print = dryRun ? console.error : console.log;
  print(`\n${summarize(outcome, dryRun)}`);
  if (report !== undefined) writeReport(report, outcome, dryRun);
  return outcome.migration.left.length > 0 ? 1 : 0;
}
