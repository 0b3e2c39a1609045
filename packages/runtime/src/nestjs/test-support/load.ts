import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { LIBRARY_MODULES } from '../../../../../test/libraries';

export type Nest = Record<string, any>;

/** One version of NestJS, with a build of the adapter that imports that version. */
export function loadNest(major: 10 | 11 | 12): Nest {
  const folder = major === 11 ? '.' : `nest${major}`;
  const require = createRequire(join(LIBRARY_MODULES, '..', folder, 'package.json'));
  const { outputFiles } = buildSync({
    entryPoints: [join(import.meta.dirname, '../index.ts')],
    bundle: true,
    packages: 'external',
    platform: 'node',
    write: false,
  });
  const adapter = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(adapter, require);
  const core = { ...require('@nestjs/common'), ...require('@nestjs/core') };

  async function create(metadata: object, ...server: unknown[]) {
    return core.NestFactory.create(moduleOf(metadata), ...server, QUIET);
  }
  const moduleOf = (metadata: object) => decorated([core.Module(metadata)], {});
  return { ...core, ...adapter.exports, major, require, create, moduleOf };
}

export const QUIET = { logger: false, abortOnError: false, forceCloseConnections: true };

type Member = [decorators: any[], body: (...parameters: any[]) => unknown, parameters?: any[]];

/** Applies decorators by hand, so that the tests need no compiler option. */
export function decorated(
  decorators: any[],
  members: Record<string, Member>,
  Class: any = class {},
) {
  const { prototype } = Class;
  for (const [key, [own, body, parameters = []]] of Object.entries(members)) {
    const method = { [key]: (...given) => body(...given) }[key];
    const descriptor = { value: method, writable: true, configurable: true };
    Object.defineProperty(prototype, key, descriptor);
    Reflect.defineMetadata(
      'design:paramtypes',
      parameters.map(() => Object),
      prototype,
      key,
    );
    parameters.forEach((decorate, index) => decorate(prototype, key, index));
    Object.defineProperty(prototype, key, Reflect.decorate(own, prototype, key, descriptor)!);
  }
  return Reflect.decorate(decorators, Class) as any;
}
