import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { findConfig, readTextFile } from '@authzctx/analysis';
import { type CheckMigration, migrateChecks } from '../../../../codemods/checks';
import { realFolder, slashed } from '../project';
import { realPath } from '../project/paths';
import { loadWithJavaScript } from './checks';
import { encodeChanges } from './encode';

interface Options {
  readonly dry?: boolean;
  readonly 'accept-changes'?: boolean;
}

const migrations = new Map<string, CheckMigration>();

/** Each worker plans the whole project once, since constants and helpers cross files. */
function migrationFor(dir: string, options: Options): CheckMigration {
  const { config } = findConfig(realFolder(dir));
  const known = migrations.get(config.root);
  if (known) return known;
  const acceptChanges = options['accept-changes'];
  const migration = migrateChecks(loadWithJavaScript(config.root, config), {
    config,
    acceptChanges,
  });
  // Before any source, so that a worker which sees a rewritten file also sees its policies.
  const policies = migration.changes.filter(({ fileName }) => fileName === migration.policyFile);
  for (const change of options.dry ? [] : policies) writePolicies(change);
  migrations.set(config.root, migration);
  return migration;
}

function writePolicies(change: CheckMigration['changes'][number]): void {
  const { fileName, after } = change;
  if (existsSync(fileName) && readTextFile(fileName).text === after) return;
  for (const { path, after: bytes } of encodeChanges([change])) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, bytes);
    renameSync(`${path}.${process.pid}`, path);
  }
}

/** `migrate checks` as a jscodeshift transform. Text is spliced, so nothing is reprinted. */
export default function transform(
  { path, source }: { path: string; source: string },
  api: { report?: (message: string) => void },
  options: Options = {},
): string | undefined {
  const fileName = slashed(realPath(resolve(path)));
  const { changes, left } = migrationFor(dirname(fileName), options);
  for (const { line, column, reason, message } of left.filter(
    (site) => site.fileName === fileName,
  )) {
    api.report?.(`${line}:${column} ${reason}: ${message}`);
  }
  const change = changes.find((one) => one.fileName === fileName);
  if (!change) return undefined;
  const mark = source.startsWith('\uFEFF') ? '\uFEFF' : '';
  if (source === mark + change.before) return mark + change.after;
  throw new Error(
    `${path} is not UTF-8, or changed during the run. Use "authzctx migrate checks".`,
  );
}
