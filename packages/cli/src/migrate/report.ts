import { accessSync, constants, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { UserError } from '@authzctx/analysis';
import type { Place, Site } from '../../../../codemods/migration';
import type { Outcome } from './run';
import { pathFrom } from './words';

const REPORT_VERSION = 1;

/** Fails now rather than after the project has been changed. */
export function assertReportCanBeWritten(file: string): void {
  let nearest = resolve(file);
  const exists = existsSync(nearest);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    if (statSync(nearest).isDirectory() === exists) {
      throw new Error(exists ? 'it is a folder' : `${nearest} is not a folder`);
    }
    accessSync(nearest, constants.W_OK);
  } catch (error) {
    throw new UserError(`Cannot write the report to ${file}: ${(error as Error).message}.`);
  }
}

function placeJson(root: string, { fileName, line, column }: Place): object {
  return { file: pathFrom(root, fileName), line, column };
}

export function siteJson(root: string, site: Site): object {
  return { name: site.name, ...placeJson(root, site) };
}

export function writeReport(file: string, outcome: Outcome, dryRun: boolean): void {
  const { codemod, root, migration, details } = outcome;
  const report = {
    version: REPORT_VERSION,
    codemod,
    dryRun,
    files: migration.changes.map(({ fileName, before }) => ({
      file: pathFrom(root, fileName),
      created: before === undefined,
    })),
    migrated: migration.migrated.map((site) => siteJson(root, site)),
    left: migration.left.map((site) => ({
      ...siteJson(root, site),
      reason: site.reason,
      message: site.message,
      remedy: site.remedy,
      cause: site.cause && placeJson(root, site.cause),
    })),
    ...details,
  };
  mkdirSync(dirname(resolve(file)), { recursive: true });
  writeFileSync(file, `${JSON.stringify(report, null, 2)}\n`);
}
