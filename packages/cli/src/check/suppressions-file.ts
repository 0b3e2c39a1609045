import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { readJsoncFile, schemaValidator, UserError } from '@authzctx/analysis';
import { foldersUpFrom } from '../init/manifest';
import { isWithin, realFolder, slashed } from '../project';

const FILE_NAME = 'eslint-suppressions.json';

/** By file, then by rule id. */
export type Entries = Map<string, Map<string, { readonly count: number }>>;

export interface SuppressionsFile {
  readonly path: string;
  /** The folder that the entries' paths start from: the one that ESLint would be run in. */
  readonly base: string;
  readonly entries: Entries;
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

function locate(folder: string, root: string, location?: string): { path: string; base: string } {
  const cwd = realFolder('.');
  if (location !== undefined) {
    const isRelated = isWithin(cwd, folder) || isWithin(root, cwd) || cwd === root;
    return { path: resolve(location), base: isRelated ? cwd : root };
  }
  const candidates = foldersUpFrom(folder)
    .map(slashed)
    .filter((one) => one === cwd || one === root || isWithin(root, one));
  const holders = candidates.filter((one) => existsSync(join(one, FILE_NAME)));
  const base = holders.includes(cwd) ? cwd : (holders[0] ?? root);
  return { path: join(base, FILE_NAME), base };
}

export function openSuppressionsFile(
  folder: string,
  root: string,
  options: { readonly suppressionsLocation?: string; readonly suppressAll?: boolean },
): SuppressionsFile {
  const location = options.suppressionsLocation;
  const { path, base } = locate(folder, root, location);
  const exists = existsSync(path);
  if (/[\\/]$/.test(location ?? '') || (exists && statSync(path).isDirectory())) {
    throw new UserError(`${path} is a folder. Give --suppressions-location the name of a file.`);
  }
  if (!exists && location !== undefined && !options.suppressAll) {
    throw new UserError(`The suppressions file ${path} does not exist. --suppress-all creates it.`);
  }
  const files = Object.entries(exists ? validate(readJsoncFile(path)) : {});
  const entries = new Map(files.map(([file, rules]) => [file, new Map(Object.entries(rules))]));
  return { path, base, entries };
}

const sorted = <Value>(map: Map<string, Value>): [string, Value][] =>
  [...map].sort(([a], [b]) => (a < b ? -1 : 1));

/** Laid out as ESLint does it, and in plain UTF-8, which is all that ESLint reads. */
export function saveSuppressionsFile({ path, entries }: SuppressionsFile): void {
  const files = sorted(entries).map(([file, rules]) => [file, Object.fromEntries(sorted(rules))]);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, JSON.stringify(Object.fromEntries(files), null, 2));
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${(error as Error).message}.`, { cause: error });
  }
}
