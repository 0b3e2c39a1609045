import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import typescript from 'typescript';
import { createAnalysis } from '../analysis';
import { defaultConfig } from '../config';

const WORKSPACE = fileURLToPath(new URL('../../../..', import.meta.url));
/** Never on disk. It is inside the workspace so that installed packages resolve. */
export const ROOT = join(WORKSPACE, 'in-memory-project');

export const WRAPPERS = `import { ReadAuthzScopeRepoFilter as Read, WriteAuthzScope as Write } from '@authzctx/runtime';\n`;

const parsedFromDisk = new Map();

/** A program over these files, with the runtime's source and parsed library files shared. */
export function programOf(sources: Record<string, string>, ts: any = typescript) {
  const files = new Map(
    Object.entries({ 'package.json': '{ "name": "app" }', ...sources }).map(([name, text]) => [
      join(ROOT, name),
      text,
    ]),
  );
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler ?? ts.ModuleResolutionKind.NodeJs,
    types: [],
    skipLibCheck: true,
    paths: {
      '@authzctx/runtime': [join(WORKSPACE, 'packages/runtime/src/index.ts')],
      '@authzctx/runtime/*': [join(WORKSPACE, 'packages/runtime/src/*/index.ts')],
    },
    pathsBasePath: ROOT,
  };
  if (!parsedFromDisk.has(ts)) parsedFromDisk.set(ts, new Map());
  const parsed = parsedFromDisk.get(ts);
  const disk = ts.createCompilerHost(options, true);
  const readFile = (path) => files.get(path) ?? disk.readFile(path);
  const folders = new Set([...files.keys()].map(dirname));
  const host = {
    ...disk,
    readFile,
    getCurrentDirectory: () => ROOT,
    fileExists: (path) => files.has(path) || disk.fileExists(path),
    directoryExists: (path) =>
      [...folders].some((folder) => folder.startsWith(path)) || disk.directoryExists(path),
    realpath: (path) => (files.has(path) ? path : disk.realpath(path)),
    getSourceFile(path, version) {
      if (files.has(path)) return ts.createSourceFile(path, files.get(path), version, true);
      if (!parsed.has(path)) parsed.set(path, disk.getSourceFile(path, version));
      return parsed.get(path);
    },
  };
  const roots = [...files.keys()].filter((path) => /\.[cm]?tsx?$/.test(path));
  return { program: ts.createProgram(roots, options, host), readFile, roots };
}

/** Files in, analysis out. A string stands for `src/main.ts`. */
export function analyse(
  sources: string | Record<string, string>,
  { ts = typescript as any, ...repositorySettings }: any = {},
) {
  const files = typeof sources === 'string' ? { 'src/main.ts': sources } : sources;
  const { program, readFile, roots } = programOf(files, ts);
  const defaults = defaultConfig(ROOT);
  const config = { ...defaults, repositories: { ...defaults.repositories, ...repositorySettings } };
  const analysis = createAnalysis(ts, program, config, { readFile });
  const repositories = roots.flatMap((path) =>
    analysis.repositoriesIn(program.getSourceFile(path)),
  );
  const methods = Object.fromEntries(
    repositories.flatMap((repository) =>
      [...repository.methods, ...repository.inheritedMethods].map((method) => [
        `${repository.name}.${method.name}`,
        method,
      ]),
    ),
  );
  return {
    program,
    config,
    analysis,
    repositories,
    /** By `Repository.method`. */
    methods,
    file: (name = 'src/main.ts') => program.getSourceFile(join(ROOT, name)),
  };
}
