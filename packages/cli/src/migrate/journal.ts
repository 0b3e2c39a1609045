import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { readIfPresent, realPathOf, replaceFile, temporaryNameOf } from './files';

export const JOURNAL_NAME = '.authzctx-journal.json';

/** No write takes this long, so a live process with an older journal's id is another program. */
const LONGEST_WRITE_MS = 10 * 60_000;

export interface FileWrite {
  readonly path: string;
  readonly before: Buffer | undefined;
  readonly after: Buffer;
}

/** What undoes a write. Paths are relative to the project, which may be moved meanwhile. */
interface Journal {
  readonly version: 1;
  readonly pid: number;
  readonly files: readonly JournalEntry[];
  readonly newFolders: readonly string[];
}

interface JournalEntry {
  readonly path: string;
  /** Base64, or null for a new file. */
  readonly before: string | null;
  readonly afterHash: string;
}

function hashOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

function hasJournal(root: string): boolean {
  return existsSync(join(root, JOURNAL_NAME));
}

/** The nearest folder, from `dir` upwards, with an unfinished migration. */
export function findJournal(dir: string): string | undefined {
  for (let folder = realPathOf(resolve(dir)); ; folder = dirname(folder)) {
    if (hasJournal(folder)) return folder;
    if (dirname(folder) === folder) return undefined;
  }
}

export function openJournal(
  root: string,
  writes: readonly FileWrite[],
  newFolders: readonly string[],
): void {
  if (hasJournal(root)) throw new UserError(`Another migration is writing to ${root}.`);
  const journal: Journal = {
    version: 1,
    pid: process.pid,
    files: writes.map(({ path, before, after }) => ({
      path: relative(root, path),
      before: before?.toString('base64') ?? null,
      afterHash: hashOf(after),
    })),
    newFolders: newFolders.map((folder) => relative(root, folder)),
  };
  replaceFile(join(root, JOURNAL_NAME), Buffer.from(JSON.stringify(journal)), { flush: true });
}

export function closeJournal(root: string): void {
  rmSync(join(root, JOURNAL_NAME));
}

function readJournal(root: string): Journal {
  const path = join(root, JOURNAL_NAME);
  try {
    const journal = JSON.parse(readFileSync(path, 'utf8')) as Journal;
    if (journal.version !== 1 || ![journal.files, journal.newFolders].every(Array.isArray)) {
      throw new Error('unknown format');
    }
    return journal;
  } catch (error) {
    throw new UserError(
      `${path} records an unfinished migration but cannot be read (${(error as Error).message}). ` +
        'Restore the project from version control, then delete that file.',
    );
  }
}

/** Which files hold what the migration wrote, and which someone else has changed. */
function survey(root: string, journal: Journal): { written: JournalEntry[]; edited: string[] } {
  const written: JournalEntry[] = [];
  const edited: string[] = [];
  for (const entry of journal.files) {
    const now = readIfPresent(resolve(root, entry.path));
    if (now && hashOf(now) === entry.afterHash) written.push(entry);
    else if ((now?.toString('base64') ?? null) !== entry.before) edited.push(entry.path);
  }
  return { written, edited };
}

function restore(root: string, journal: Journal, written: readonly JournalEntry[]): void {
  for (const { path } of journal.files) {
    const temporary = temporaryNameOf(resolve(root, path));
    if (existsSync(temporary)) rmSync(temporary);
  }
  for (const { path, before } of written) {
    if (before === null) rmSync(resolve(root, path));
    else replaceFile(resolve(root, path), Buffer.from(before, 'base64'));
  }
  for (const folder of journal.newFolders.toSorted((a, b) => b.length - a.length)) {
    try {
      rmdirSync(resolve(root, folder));
    } catch {
      // It was never made, or it now holds someone else's files.
    }
  }
  closeJournal(root);
}

/** Undoes this process's own unfinished write. */
export function rollBack(root: string): void {
  const journal = readJournal(root);
  restore(root, journal, survey(root, journal).written);
}

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Undoes the write of a run that was killed, and gives the number of files put back. */
export function recover(root: string): number {
  const path = join(root, JOURNAL_NAME);
  const journal = readJournal(root);
  if (isRunning(journal.pid) && Date.now() - statSync(path).mtimeMs < LONGEST_WRITE_MS) {
    throw new UserError(`Another migration (process ${journal.pid}) is writing to ${root}.`);
  }
  const { written, edited } = survey(root, journal);
  if (edited.length > 0) {
    throw new UserError(
      'An earlier migration was cut short, and these files have been edited since:\n' +
        edited.map((file) => `  ${file}\n`).join('') +
        'Nothing was changed. Set those edits aside and run again, or delete ' +
        `${path} to keep the project as it is.`,
    );
  }
  restore(root, journal, written);
  return written.length;
}
