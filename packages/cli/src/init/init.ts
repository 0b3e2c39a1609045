import { statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { findConfig, globMatcher, UserError } from '@authzctx/analysis';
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
import { findQueryFiles, globOf, type QueryFiles } from './query-files';
import { versionWarnings } from './versions';

const CONFIG_NAME = 'authzctx.config.json';
const EXAMPLES = 3;
const OPTIONAL_PACKAGES = ['react', 'manage'];

export interface InitOptions {
  readonly yes?: boolean;
  readonly with?: readonly string[];
  /** Propose query modules and services as repositories. `adopt` leaves them to the guard. */
  readonly wrapsQueryFiles?: boolean;
}

const shown = (path: string): string => pathFrom(process.cwd(), path);

const examplesOf = (names: readonly string[]): string =>
  names.slice(0, EXAMPLES).join(', ') + (names.length > EXAMPLES ? ', …' : '');

function describeConvention({ suffix, names }: Convention): string {
  return `  ${suffix}: ${count(names.length, 'name')} (${examplesOf(names)})`;
}

function describeQueryFiles({ modules, services }: QueryFiles): string {
  return Object.entries({ 'Query modules': modules, 'Services that hold an ORM': services })
    .filter(([, paths]) => paths.length > 0)
    .map(([kind, paths]) => `  ${kind}: ${count(paths.length, 'file')} (${examplesOf(paths)})`)
    .join('\n');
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

function configText(
  suffixes: readonly string[],
  files: readonly string[],
  checks?: string,
): string {
  const globs = files.map((file) => `      ${JSON.stringify(globOf(file))}`).join(',\n');
  const list = suffixes.map((suffix) => JSON.stringify(suffix)).join(', ');
  return `{
  "$schema": "./node_modules/authzctx/authzctx.schema.json",
  "repositories": {
    "suffixes": [${list}]${globs && `,\n    "paths": [\n${globs}\n    ]`}
  }${checks ? `,\n${checks}` : ''}
}
`;
}

export function install(plan: InstallPlan): void {
  installCarried(plan);
  const folder = shown(join(plan.packageDir, TARBALL_FOLDER));
  console.log(
    `Installed ${plan.packageName}. Commit ${folder}/: other machines install it from there.`,
  );
  if (isIgnoredByGit(plan)) console.log(`Git ignores that folder. Use: git add --force ${folder}`);
}

export interface Proposal {
  /** None if the project has one. */
  readonly configFile: { readonly path: string; readonly text: string } | undefined;
  readonly installs: readonly InstallPlan[];
}

/** Says what `init` would do, and asks. It changes nothing. */
export async function proposeInit(
  dir: string,
  options: InitOptions,
  say: (text: string) => void,
): Promise<Proposal> {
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
  const isListed = globMatcher(root, config.repositories.paths);
  const holdsRepository = (text: string): boolean =>
    [...text.matchAll(/\bexport\s+(?:\w+\s+)*?(?:class|const)\s+(\w+)/g)].some(([, name = '']) =>
      known.some((suffix) => name.endsWith(suffix)),
    );
  const unlisted = [...sources].filter(
    ([file, text]) => options.wrapsQueryFiles && !isListed(file) && !holdsRepository(text),
  );
  const queryFiles = findQueryFiles(root, new Map(unlisted));
  const files = [...queryFiles.modules, ...queryFiles.services];
  const path = join(root, CONFIG_NAME);

  for (const warning of versionWarnings(root)) console.error(`Warning: ${warning}`);
  if (existing) say(`${shown(existing)} exists, and stays as it is.`);
  else say(`To write: ${shown(path)}, for names that end in ${known.join(', ')}.`);
  if (found.length > 0) {
    const advice = existing ? 'To cover them, add them to repositories.suffixes' : 'Proposed too';
    say(`Other endings look like repositories. ${advice}:`);
    say(found.map(describeConvention).join('\n'));
  }
  if (files.length > 0) {
    const advice = existing ? 'To wrap them, add them to repositories.paths' : 'Proposed too';
    say(`Other files query the database. ${advice}:\n${describeQueryFiles(queryFiles)}`);
  }
  if (checks) {
    const advice = existing
      ? 'To migrate them, review this and add it'
      : 'Proposed, for you to review';
    say(`Legacy permission checks were found. ${advice}:\n${checks}`);
  }
  say(plans.map(describeInstall).join('\n'));

  const accepted: string[] = [];
  for (const { suffix } of existing ? [] : found) {
    if (yes || (await confirm(`Treat names that end in ${suffix} as repositories?`))) {
      accepted.push(suffix);
    }
  }
  const takesFiles =
    files.length > 0 && !existing && (yes || (await confirm('Treat those files as repositories?')));
  const takesChecks = checks && !existing && (yes || (await confirm('Add the checks section?')));
  const hasWork = !existing || installs.length > 0;
  if (hasWork && !yes && !(await confirm('Go ahead?'))) throw new UserError('Nothing was changed.');
  const suffixes = [...known, ...accepted];
  const text = configText(suffixes, takesFiles ? files : [], takesChecks ? checks : undefined);
  return { configFile: existing ? undefined : { path, text }, installs };
}

export async function init(dir: string, options: InitOptions): Promise<void> {
  const { configFile, installs } = await proposeInit(dir, options, console.log);
  if (configFile) {
    writeFileSync(configFile.path, configFile.text, { flag: 'wx' });
    console.log(`Wrote ${shown(configFile.path)}.`);
  }
  installs.forEach(install);
  console.log(
    'Next: "authzctx adopt" protects the application. "authzctx check" lists what is unprotected.',
  );
}
