import { createRequire } from 'node:module';
import { join } from 'node:path';

/** A fixture project that links its `node_modules` here compiles against the real types. */
export const LIBRARY_MODULES = join(import.meta.dirname, 'node_modules');

/** Loads a library as an application would, with Node's own loader. */
export const library: (name: string) => any = createRequire(import.meta.url);
