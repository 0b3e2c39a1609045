import { isUtf8 } from 'node:buffer';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { structuredPatch } from 'diff';
import type { FileWrite } from './journal';

export interface Diff {
  /** Bytes, because a patch must match each file in that file's own encoding. */
  readonly patch: Buffer;
  /** The folder to apply it in: the project, or higher when a change lies outside it. */
  readonly base: string;
}

function contains(folder: string, path: string): boolean {
  const inner = relative(folder, path);
  return inner.split(sep)[0] !== '..' && !isAbsolute(inner);
}

function header(mark: string, name: string): string {
  // A tab tells `patch` where a name with spaces ends.
  return `${mark} ${name}${name.includes(' ') ? '\t' : ''}\n`;
}

function range(start: number, length: number): string {
  return `${length === 0 ? start - 1 : start},${length}`;
}

function filePatch(base: string, { path, before, after }: FileWrite): Buffer {
  const name = relative(base, path).replaceAll(sep, '/');
  const headers = header('---', before ? `a/${name}` : '/dev/null') + header('+++', `b/${name}`);
  // Latin-1 maps each byte to one character and back.
  const encoding = isUtf8(after) && (!before || isUtf8(before)) ? 'utf8' : 'latin1';
  const [from, to] = [before?.toString(encoding) ?? '', after.toString(encoding)];
  const { hunks } = structuredPatch(name, name, from, to, undefined, undefined, { context: 3 });
  const body = hunks.flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines,
  ]);
  return Buffer.concat([Buffer.from(headers), Buffer.from(`${body.join('\n')}\n`, encoding)]);
}

/** A unified diff for `git apply` or `patch -p1`. */
export function diffOf(root: string, writes: readonly FileWrite[]): Diff {
  let base = root;
  for (const { path } of writes) {
    while (!contains(base, path) && dirname(base) !== base) base = dirname(base);
  }
  return { base, patch: Buffer.concat(writes.map((write) => filePatch(base, write))) };
}
