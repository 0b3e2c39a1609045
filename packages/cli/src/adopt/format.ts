import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { diffLines } from 'diff';
import type { FileChange } from '../../../../codemods/migration';
import { foldersUpFrom } from '../init/manifest';

/** Gives the formatted text, or the same text for a file that it ignores. */
type Formatter = (text: string) => Promise<string>;

interface Prettier {
  resolveConfigFile(path: string): Promise<string | null>;
  resolveConfig(path: string, options: object): Promise<object | null>;
  getFileInfo(path: string, options: object): Promise<{ ignored: boolean }>;
  format(text: string, options: object): string | Promise<string>;
}

const nearest = (fileName: string, ...names: string[]): string | undefined =>
  foldersUpFrom(dirname(fileName))
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

async function prettierFor(filepath: string): Promise<Formatter | undefined> {
  if (!nearest(filepath, 'node_modules/prettier')) return undefined;
  const entry = pathToFileURL(createRequire(filepath).resolve('prettier')).href;
  const { default: prettier } = (await import(entry)) as { default: Prettier };
  if (!(await prettier.resolveConfigFile(filepath))) return undefined;
  const ignorePath = nearest(filepath, '.prettierignore');
  const { ignored } = await prettier.getFileInfo(filepath, ignorePath ? { ignorePath } : {});
  const options = await prettier.resolveConfig(filepath, { editorconfig: true });
  return async (text) =>
    ignored ? text : prettier.format(text, { ...options, filepath, endOfLine: 'auto' });
}

function biomeFor(fileName: string): Formatter | undefined {
  const config = nearest(fileName, 'biome.json', 'biome.jsonc');
  const command = nearest(fileName, 'node_modules/@biomejs/biome/bin/biome');
  if (!config || !command) return undefined;
  return async (input) => {
    const args = [command, 'format', `--stdin-file-path=${fileName}`];
    const result = spawnSync(process.execPath, args, {
      cwd: dirname(config),
      input,
      encoding: 'utf8',
    });
    if (result.status !== 0) throw new Error(result.stderr);
    return result.stdout || input;
  };
}

/** Takes from `formatted` only the hunks that replace nothing but lines which the codemods wrote. */
export function formatOnlyNewLines(before: string, after: string, formatted: string): string {
  const isNew = diffLines(before, after).flatMap(({ added, removed, count }) =>
    removed ? [] : Array<boolean>(count).fill(added),
  );
  const parts = diffLines(after, formatted);
  let [text, line] = ['', 0];
  for (let index = 0; index < parts.length; index++) {
    const { added, removed, value, count } = parts[index] as (typeof parts)[number];
    if (added) {
      if (isNew[line - 1] && isNew[line]) text += value;
      continue;
    }
    const replacement = removed && parts[index + 1]?.added ? parts[++index]?.value : '';
    const isTaken = removed && isNew.slice(line, line + count).every(Boolean);
    text += isTaken ? replacement : value;
    line += count;
  }
  return text;
}

async function formatted({ fileName, before, after }: FileChange): Promise<string> {
  const format = biomeFor(fileName) ?? (await prettierFor(fileName));
  if (!format) return after;
  const whole = await format(after);
  if (before === undefined || (await format(before)) === before) return whole;
  const partial = formatOnlyNewLines(before, after, whole);
  // A hunk may be half of one change, such as an opening parenthesis.
  return (await format(partial).catch(() => undefined)) === whole ? partial : after;
}

/** Runs the project's own formatter on the changes. A formatter that fails changes nothing. */
export async function formatChanges(
  changes: readonly FileChange[],
  warn: (message: string) => void,
): Promise<FileChange[]> {
  const results: FileChange[] = [];
  let failure: string | undefined;
  for (const change of changes) {
    try {
      results.push({ ...change, after: await formatted(change) });
    } catch (error) {
      failure ??= `${change.fileName}: ${(error as Error).message.split('\n')[0]}`;
      results.push(change);
    }
  }
  if (failure) warn(`Warning: the project's formatter failed, on ${failure}`);
  return results;
}
