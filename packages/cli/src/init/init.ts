import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { findConfig, UserError } from '@authzctx/analysis';
import { count, pathFrom } from '../migrate/words';
import { printChecks, proposeChecks } from './checks';
import { type Convention, findConventions, readSources } from './conventions';
import {
  carriedTarball,
  installCarried,
  isIgnoredByGit,
  planInstall,
  type InstallPlan,
  TARBALL_FOLDER,
  wasAdded,
} from './carried';

const CONFIG_NAME = 'authzctx.config.json';
const EXAMPLES = 3;
const OPTIONAL_PACKAGES = ['react', 'manage'];

export interface InitOptions {
  readonly yes?: boolean;
  readonly with?: readonly string[];
}

const shown = (path: string): string => pathFrom(process.cwd(), path);

function describeConvention({ suffix, names }: Convention): string {
  const examples = names.slice(0, EXAMPLES).join(', ') + (names.length > EXAMPLES ? ', …' : '');
  return `  ${suffix}: ${count(names.length, 'name')} (${examples})`;
}

function describeInstall({ packageName, action, manager, path, declared }: InstallPlan): string {
  if (action === 'current') return `${packageName} is up to date.`;
  if (action === 'newer')
    return `${packageName} (${declared}) is newer than this authzctx, and stays.`;
  const replaced = declared && !declared.endsWith(path) ? `, in place of ${declared}` : '';
  return `To install with ${manager}: ${packageName} from ${path}${replaced}.`;
}

async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY || !process.stdout.isTTY) {
    throw new UserError('There is no terminal to ask on, so nothing was changed. Add --yes.');
  }
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    const closed = new Promise<undefined>((done) => terminal.once('close', () => done(undefined)));
    const asked = terminal.question(`${question} [Y/n] `).catch(() => undefined);
    const answer = await Promise.race([asked, closed]);
    if (answer === undefined) throw new UserError('Cancelled. Nothing was changed.');
    return /^(y|yes)?$/i.test(answer.trim());
  } finally {
    terminal.close();
  }
}

function writeConfig(path: string, suffixes: readonly string[], checks?: string): void {
  const list = suffixes.map((suffix) => JSON.stringify(suffix)).join(', ');
  const text = `{
  "$schema": "./node_modules/authzctx/authzctx.schema.json",
  "repositories": {
    "suffixes": [${list}]
  }${checks ? `,\n${checks}` : ''}
}
`;
  writeFileSync(path, text, { flag: 'wx' });
  console.log(`Wrote ${shown(path)}.`);
}

function install(plan: InstallPlan): void {
  installCarried(plan);
  const folder = shown(join(plan.packageDir, TARBALL_FOLDER));
  console.log(
    `Installed ${plan.packageName}. Commit ${folder}/: other machines install it from there.`,
  );
  if (isIgnoredByGit(plan)) console.log(`Git ignores that folder. Use: git add --force ${folder}`);
}

export async function init(dir: string, options: InitOptions): Promise<void> {
  const { yes = false, with: wanted = [] } = options;
  const root = resolve(dir);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UserError(`${root} is not a folder.`);
  }
  const { config, path: existing } = findConfig(root);
  const unknown = wanted.find((name) => !OPTIONAL_PACKAGES.includes(name));
  if (unknown !== undefined) {
    throw new UserError(`--with takes ${OPTIONAL_PACKAGES.join(' or ')}, not "${unknown}".`);
  }
  const extras = OPTIONAL_PACKAGES.filter((name) => wanted.includes(name) || wasAdded(root, name));
  const plans = ['runtime', ...extras].map((name) => planInstall(root, carriedTarball(name)));
  const installs = plans.filter(({ action }) => action === 'install');
  const known = config.repositories.suffixes;
  const sources = readSources(root);
  const proposed = config.checks ? undefined : proposeChecks([...sources.values()]);
  const checks = proposed && printChecks(proposed);
  const found = findConventions(sources).filter(({ suffix }) => !known.includes(suffix));
  const path = join(root, CONFIG_NAME);

  if (existing) console.log(`${shown(existing)} exists, and stays as it is.`);
  else console.log(`To write: ${shown(path)}, for names that end in ${known.join(', ')}.`);
  if (found.length > 0) {
    const advice = existing ? 'To cover them, add them to repositories.suffixes' : 'Proposed too';
    console.log(`Other endings look like repositories. ${advice}:`);
    console.log(found.map(describeConvention).join('\n'));
  }
  if (checks) {
    const advice = existing
      ? 'To migrate them, review this and add it'
      : 'Proposed, for you to review';
    console.log(`Legacy permission checks were found. ${advice}:\n${checks}`);
  }
  console.log(plans.map(describeInstall).join('\n'));

  const accepted: string[] = [];
  for (const { suffix } of existing ? [] : found) {
    if (yes || (await confirm(`Treat names that end in ${suffix} as repositories?`))) {
      accepted.push(suffix);
    }
  }
  const takesChecks = checks && !existing && (yes || (await confirm('Add the checks section?')));
  const hasWork = !existing || installs.length > 0;
  if (hasWork && !yes && !(await confirm('Go ahead?'))) throw new UserError('Nothing was changed.');
  if (!existing) writeConfig(path, [...known, ...accepted], takesChecks ? checks : undefined);
  installs.forEach(install);
  console.log('Next: "authzctx check" lists the unprotected repository methods and queries.');
}
