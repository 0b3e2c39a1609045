import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { UserError } from '@authzctx/analysis';
import { handlingStopSignals } from '../process/signals';
import { readIfPresent, replaceFile } from './files';
import { closeJournal, type FileWrite, openJournal, rollBack } from './journal';

function missingFolders(writes: readonly FileWrite[]): string[] {
  const missing = new Set<string>();
  for (const { path } of writes) {
    for (let folder = dirname(path); !existsSync(folder); folder = dirname(folder)) {
      missing.add(folder);
    }
  }
  return [...missing];
}

function writeOne({ path, before, after }: FileWrite): void {
  const now = readIfPresent(path);
  const unchanged = now && before ? now.equals(before) : now === before;
  if (!unchanged) throw new Error(`${path} changed while the migration ran`);
  mkdirSync(dirname(path), { recursive: true });
  replaceFile(path, after);
}

function undo(root: string, cause: string): never {
  try {
    rollBack(root);
  } catch (error) {
    throw new UserError(
      `The migration stopped (${cause}) and could not be undone (${(error as Error).message}). ` +
        'Remove the cause and run it again: it first restores the files.',
    );
  }
  throw new UserError(`The migration stopped and every file is as it was: ${cause}.`);
}

/** Writes every file or none. `root` is a real path. */
export async function writeAll(
  root: string,
  writes: readonly FileWrite[],
  onWritten?: (count: number) => void,
): Promise<void> {
  if (writes.length === 0) return;
  let stoppedBy: NodeJS.Signals | undefined;
  await handlingStopSignals(
    (signal) => (stoppedBy = signal),
    async () => {
      openJournal(root, writes, missingFolders(writes));
      try {
        for (const [index, write] of writes.entries()) {
          writeOne(write);
          onWritten?.(index + 1);
          // Signal handlers run only between turns of the event loop.
          await setImmediate();
          if (stoppedBy) throw new Error(`interrupted by ${stoppedBy}`);
        }
      } catch (error) {
        undo(root, (error as Error).message);
      }
      closeJournal(root);
    },
  );
}
