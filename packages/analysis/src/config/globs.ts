import { relative, sep } from 'node:path';
import picomatch from 'picomatch';

/** Tests absolute paths against the config's globs. A glob that names a folder covers its content. */
export function globMatcher(root: string, globs: readonly string[]): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const patterns = globs
    .map((glob) => glob.replace(/\/+$/, ''))
    .flatMap((glob) => [glob, `${glob}/**`]);
  const matches = picomatch(patterns, { dot: true });
  return (path) => matches(relative(root, path).replaceAll(sep, '/'));
}
