import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';

const DEFAULT_TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    target: 'es2022',
    lib: ['es2023'],
    module: 'preserve',
    types: [],
    skipLibCheck: true,
  },
});

const created: string[] = [];

afterAll(() => {
  for (const dir of created.splice(0)) rmSync(dir, { recursive: true, force: true });
});

/** A folder with just these files, removed when the test file ends. */
export function tempFolder(files: Record<string, string | Buffer>): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'authzctx-project-')));
  created.push(dir);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** The same, with a strict tsconfig.json unless `files` has one. */
export function tempProject(files: Record<string, string | Buffer>): string {
  return tempFolder({ 'tsconfig.json': DEFAULT_TSCONFIG, ...files });
}
