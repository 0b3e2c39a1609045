import {
  chmodSync,
  chownSync,
  existsSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

export function readIfPresent(path: string): Buffer | undefined {
  return existsSync(path) ? readFileSync(path) : undefined;
}

/** Where the bytes live once links are followed. The file need not exist yet. */
export function realPathOf(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return join(realPathOf(dirname(path)), basename(path));
}

export function temporaryNameOf(path: string): string {
  return `${path}.authzctx-tmp`;
}

/** Renames a finished copy into place, so that a file is never seen half written. */
export function replaceFile(path: string, bytes: Buffer, { flush = false } = {}): void {
  const original = statSync(path, { throwIfNoEntry: false });
  const temporary = temporaryNameOf(path);
  try {
    writeFileSync(temporary, bytes, { flush, mode: original?.mode });
    if (original) {
      // Only root may give a file away, and root in a container would otherwise take it over.
      if (process.getuid?.() === 0) chownSync(temporary, original.uid, original.gid);
      chmodSync(temporary, original.mode);
    }
    renameSync(temporary, path);
  } finally {
    if (existsSync(temporary)) rmSync(temporary);
  }
}
