import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { writeFiles } from '../../../../../test/test-support/shell';

export function temporaryTree(files: Record<string, string | object> = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'authzctx-tree-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  writeFiles(root, files);
  return root;
}

/** Every file's bytes, one character each, and every folder. */
export function contentsOf(root: string) {
  return Object.fromEntries(
    readdirSync(root, { recursive: true, encoding: 'utf8' }).map((name) => {
      const path = join(root, name);
      return [name, statSync(path).isDirectory() ? '(folder)' : readFileSync(path, 'latin1')];
    }),
  );
}
