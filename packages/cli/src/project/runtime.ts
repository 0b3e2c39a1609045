import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { slashed } from './paths';

export const RUNTIME = '@authzctx/runtime';

const beside = (path: string): string => slashed(fileURLToPath(new URL(path, import.meta.url)));

/** The built command lies in dist, beside the runtime's types. Unbuilt, it has the runtime's source. */
const BUILT = beside('./runtime/dist/types');
const isBuilt = existsSync(BUILT);

export const SHIPPED_RUNTIME_FOLDER = isBuilt ? BUILT : beside('../../../runtime/src');

export const namesRuntime = (specifier: string): boolean =>
  specifier === RUNTIME || specifier.startsWith(`${RUNTIME}/`);

/** The shipped declarations of the runtime or one of its subpaths. */
export function shippedRuntimeFile(specifier: string): string | undefined {
  const folder = SHIPPED_RUNTIME_FOLDER + specifier.slice(RUNTIME.length);
  const path = `${folder}/index${isBuilt ? '.d.ts' : '.ts'}`;
  return existsSync(path) ? path : undefined;
}
