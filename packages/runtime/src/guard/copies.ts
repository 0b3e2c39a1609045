import Module from 'module';
import type { Driver } from './driver';
import type { GuardOptions } from './options';

interface Loaded {
  readonly loaded: boolean;
  readonly exports: object;
}

/** Node's CommonJS loader, which also loads a CommonJS package that ESM imports. */
interface Loader {
  readonly _cache?: Record<string, Loaded | undefined>;
  readonly prototype: { load?: (this: Loaded, file: string) => unknown };
}

/**
 * Guards every copy of a driver's module in the process, loaded before or after. A library can
 * have one of its own: MikroORM pins its driver's version, and so gets a nested copy.
 */
export function guardCopies(driver: Driver, mainFile: RegExp, options: GuardOptions): void {
  const { _cache: cache = {}, prototype } = Module as unknown as Loader;
  for (const [file, copy] of Object.entries(cache)) {
    if (copy?.loaded && mainFile.test(file)) driver.install(copy.exports, options);
  }
  const { load } = prototype;
  if (!load) return;
  prototype.load = function (file) {
    const result = load.call(this, file);
    if (mainFile.test(file)) driver.install(this.exports, options);
    return result;
  };
}

/** Matches these files of a package, wherever npm, pnpm or Yarn has put it. */
export function packageFile(name: string, ...paths: string[]): RegExp {
  const source = `/node_modules/${name}/(${paths.join('|')})$`;
  return new RegExp(source.replace(/\./g, '\\.').replace(/\//g, '[\\\\/]'));
}
