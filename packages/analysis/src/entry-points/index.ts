import type * as TS from 'typescript';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import type { Discovery } from '../routes/endpoints/endpoint';
import { createTracer } from '../routes/tracing/tracer';
import { FRAMEWORKS } from './frameworks';
import type { EntryPoint, EntryPoints, Framework } from './model';
import { createReach } from './reach';
import { startUp } from './start-up';

export type * from './model';
export { callsOf } from '../routes/tracing/contexts';
export { lastSeenCallsIn } from './authentication/last-seen';
export { earlyEffectsOf, isTableWrite } from './early-effects';
export type { HocuspocusHook } from './frameworks/hocuspocus';
export * from './frameworks/nest';
export { directivesOf, filesLoadedBy, sessionLookupsOf } from './frameworks/next';
export type { Importable, NextEntryPoint, SessionLookup } from './frameworks/next';
export { functionsOf as functionsAmong, isPending, queriesAtOnce } from './frameworks/protocols';
export type {
  Lookup as ProtocolLookup,
  Naming,
  ProtocolEntryPoint,
  ProtocolServer,
} from './frameworks/protocols';
export { type Application, type RouterEntryPoint, userIdOfRoutes } from './frameworks/routers';
export { type Need, needsOfRoutes } from './frameworks/routers/needs';

export interface EntryPointOptions {
  /** For a route prefix that is known only at run time. */
  readonly prefix?: string | undefined;
  readonly frameworks?: readonly Framework[] | undefined;
  readonly warn?: Discovery['warn'];
}

/** Finds where the outside world starts work in these files, tests aside. */
export function findEntryPoints(
  analysis: Analysis,
  files: readonly TS.SourceFile[],
  { prefix, frameworks = [...FRAMEWORKS, startUp], warn = () => undefined }: EntryPointOptions = {},
): EntryPoints {
  const sources = files
    .filter((file) => !file.isDeclarationFile && !isTestFile(analysis.config.root, file.fileName))
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  const t = { ...createTracer(analysis, sources), presumesGuards: true };
  const discovery: Discovery = { t, prefix, warn };
  const reach = createReach(t);
  // The empty name lets a framework that needs no import, such as the timers, be asked always.
  const modules = ['', ...t.index.imports.keys()];
  const all: EntryPoint[] = [];
  for (const framework of frameworks) {
    if (!modules.some((name) => framework.modules.test(name))) continue;
    all.push(...framework.find(discovery, { ...reach, discovery, all }));
  }
  return { ...reach, discovery, all };
}
