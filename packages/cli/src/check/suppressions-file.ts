import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readJsoncFile, readTextFile, schemaValidator, UserError } from '@authzctx/analysis';
import { foldersUpFrom } from '../init/manifest';
import { isWithin, realFolder, shown, slashed } from '../project';
import { ruleIdOf } from './result';

const OWN_FILE = 'authzctx-suppressions.json';
const ESLINT_FILE = 'eslint-suppressions.json';
const ESLINT_CONFIGS = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].map(
  (end) => `eslint.config.${end}`,
);

/** By file, then by rule id. */
export type Entries = Map<string, Map<string, { readonly count: number }>>;

export interface SuppressionsFile {
  readonly path: string;
  /** The folder that the entries' paths start from: the one that ESLint would be run in. */
  readonly base: string;
  readonly entries: Entries;
  /** The other default file, without our entries, which saving moves to this one. */
  readonly former?: SuppressionsFile;
}

const validate = schemaValidator<Record<string, Record<string, { count: number }>>>({
  type: 'object',
  additionalProperties: {
    type: 'object',
    patternProperties: {
      '^authzctx/': {
        type: 'object',
        required: ['count'],
        properties: { count: { type: 'integer', minimum: 0 } },
      },
    },
  },
});

export const isOurs = (ruleId: string): boolean => ruleId.startsWith(ruleIdOf(''));

/** ESLint fails on an entry of its file that no rule uses, as ours are when it lacks the plugin. */
function eslintLoadsPlugin(base: string): boolean {
  const config = foldersUpFrom(base)
    .flatMap((folder) => ESLINT_CONFIGS.map((name) => join(folder, name)))
    .find((path) => existsSync(path));
  const code = config ? readTextFile(config).text.replace(/^\s*(\/\/.*|\/\*[^]*?\*\/)/gm, '') : '';
  return /['"]authzctx\/eslint['"]/.test(code);
}

function read(path: string, base: string): SuppressionsFile {
  const files = Object.entries(existsSync(path) ? validate(readJsoncFile(path)) : {});
  const entries = new Map(files.map(([file, rules]) => [file, new Map(Object.entries(rules))]));
  return { path, base, entries };
}

const holdsOurs = ({ entries }: SuppressionsFile): boolean =>
  [...entries.values()].some((rules) => [...rules.keys()].some(isOurs));

function openDefault(folder: string, root: string, suppressAll = false): SuppressionsFile {
  const cwd = realFolder('.');
  const holders = foldersUpFrom(folder)
    .map(slashed)
    .filter((one) => one === cwd || one === root || isWithin(root, one))
    .filter((one) => [OWN_FILE, ESLINT_FILE].some((name) => existsSync(join(one, name))));
  const base = holders.includes(cwd) ? cwd : (holders[0] ?? root);
  const [own, eslints] = [read(join(base, OWN_FILE), base), read(join(base, ESLINT_FILE), base)];
  const [wanted, former] = eslintLoadsPlugin(base) ? [eslints, own] : [own, eslints];
  if (!holdsOurs(former)) return wanted;
  if (!suppressAll && !holdsOurs(wanted)) return former;
  for (const [file, rules] of former.entries) {
    for (const [ruleId, entry] of [...rules].filter(([one]) => isOurs(one))) {
      wanted.entries.set(file, new Map([[ruleId, entry], ...(wanted.entries.get(file) ?? [])]));
      rules.delete(ruleId);
    }
    if (rules.size === 0) former.entries.delete(file);
  }
  return { ...wanted, former };
}

export function openSuppressionsFile(
  folder: string,
  root: string,
  options: { readonly suppressionsLocation?: string; readonly suppressAll?: boolean },
): SuppressionsFile {
  const location = options.suppressionsLocation;
  if (location === undefined) return openDefault(folder, root, options.suppressAll);
  const [cwd, path] = [realFolder('.'), resolve(location)];
  const exists = existsSync(path);
  if (/[\\/]$/.test(location) || (exists && statSync(path).isDirectory())) {
    throw new UserError(`${path} is a folder. Give --suppressions-location the name of a file.`);
  }
  if (!exists && !options.suppressAll) {
    throw new UserError(`The suppressions file ${path} does not exist. --suppress-all creates it.`);
  }
  const isRelated = isWithin(cwd, folder) || isWithin(root, cwd) || cwd === root;
  return read(path, isRelated ? cwd : root);
}

const sorted = <Value>(map: Map<string, Value>): [string, Value][] =>
  [...map].sort(([a], [b]) => (a < b ? -1 : 1));

/** Laid out as ESLint does it, and in plain UTF-8, which is all that ESLint reads. */
export function saveSuppressionsFile({ path, entries, former }: SuppressionsFile): void {
  const files = sorted(entries).map(([file, rules]) => [file, Object.fromEntries(sorted(rules))]);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(Object.fromEntries(files), null, 2));
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${(error as Error).message}.`, { cause: error });
  }
  if (!former) return;
  if (former.entries.size > 0) saveSuppressionsFile(former);
  else rmSync(former.path);
  console.error(
    `Moved the entries of authzctx from ${shown(former.path)} to ${shown(path)}. They belong in ` +
      `${ESLINT_FILE} only if ESLint loads authzctx/eslint; --suppressions-location overrides that.`,
  );
}
