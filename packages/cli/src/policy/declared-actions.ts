import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  type AuthzctxConfig,
  createAnalysis,
  findConfig,
  globMatcher,
  GUARD_MODULE,
  guardedTablesOf,
  readTextFile,
} from '@authzctx/analysis';
import { globSync } from 'tinyglobby';
import type * as TS from 'typescript';
import { loadProject, realFolder } from '../project';
import { ts } from '../project/compiler';
import { workspacesOf } from '../project/packages';
import { type ActionUses, findActionUses, MAY_NAME_ACTIONS } from './action-uses';

export interface DeclaredActions extends ActionUses {
  readonly root: string;
  /**
   * Present if the project uses the guard, under which any table is a resource, except these: they
   * belong to an allocator, or are open.
   */
  readonly takenTables?: readonly string[];
}

/** The actions that the code and the config of the project around `dir` name. */
export function declaredActions(dir: string): DeclaredActions {
  const { config, path } = findConfig(realFolder(dir));
  const uses: ActionUses[] = [];
  const loaded = new Set<string>();
  let root = config.root;
  let tables: ReturnType<typeof guardedTablesOf>;
  if (hasTsconfig(config)) {
    const project = loadProject(dir, config);
    root = project.root;
    for (const file of project.sourceFiles) loaded.add(file.fileName);
    uses.push(findActionUses(project.program, project.sourceFiles, root));
    tables = guardedTablesOf(createAnalysis(project.ts, project.program, config));
  }
  // A file that lies in no project must not start a search of, say, the home folder.
  if (path !== undefined || existsSync(join(root, 'package.json'))) {
    const others = usesInOtherFiles(root, config, loaded);
    uses.push(others);
    if (others.importsGuard) tables ??= { own: [], taken: [] };
  }
  if (tables) {
    const actions = tables.own.flatMap((table) => [`${table}:read`, `${table}:write`]);
    uses.push({ actions: [...actions, 'Database:write'], computedAt: [] });
  }
  const configured = Object.values(config.checks?.actions ?? {});
  return {
    root,
    actions: [...new Set([...uses.flatMap((use) => use.actions), ...configured])].sort(),
    computedAt: uses.flatMap((use) => use.computedAt),
    ...(tables && { takenTables: tables.taken }),
  };
}

function hasTsconfig({ root, tsconfig }: AuthzctxConfig): boolean {
  const folders = [root, ...workspacesOf(root)];
  return tsconfig.length > 0 || folders.some((folder) => existsSync(join(folder, 'tsconfig.json')));
}

/** JavaScript, mostly: a tsconfig seldom lists it. */
function usesInOtherFiles(
  root: string,
  config: AuthzctxConfig,
  loaded: Set<string>,
): ActionUses & { importsGuard: boolean } {
  const isIgnored = globMatcher(config.root, config.ignore);
  const extensions = loaded.size > 0 ? 'js,jsx,cjs,mjs' : 'js,jsx,cjs,mjs,ts,tsx,cts,mts';
  const rootNames = globSync(`**/*.{${extensions}}`, {
    cwd: root,
    absolute: true,
    followSymbolicLinks: false,
    ignore: ['**/node_modules/**', '**/{dist,build,coverage}/**'],
  }).filter((file) => {
    const text = loaded.has(file) || isIgnored(file) ? '' : readTextFile(file).text;
    return MAY_NAME_ACTIONS.test(text) || text.includes(GUARD_MODULE);
  });
  const options: TS.CompilerOptions = {
    allowJs: true,
    noLib: true,
    types: [],
    module: ts.ModuleKind.Preserve,
  };
  const host = ts.createCompilerHost(options, true);
  const program = ts.createProgram({ rootNames, options, host });
  const files = rootNames.flatMap((file) => program.getSourceFile(file) ?? []);
  const importsGuard = files.some(({ text }) => text.includes(GUARD_MODULE));
  return { ...findActionUses(program, files, root), importsGuard };
}
