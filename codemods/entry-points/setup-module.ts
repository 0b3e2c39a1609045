import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { type EntryPoints, isTestFile, type LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { type Style, styleOf } from '../editing/style';
import { hasModifier } from '../editing/syntax';
import { boundaryOf } from '../repositories/allocators/specifiers';
import { manifestIn } from './clients/support';

export const POLICY_FILE = 'authz/policies.json';
export const FILE_STORE_MODULE = '@authzctx/manage/file';

/** The file that exports `authz`. Each package has its own. */
export interface SetupModule {
  readonly file: TS.SourceFile;
  readonly isNew: boolean;
  /** The folder of its package. */
  readonly folder: string;
  /** A file whose way of writing imports it follows. */
  readonly like: TS.SourceFile;
}

const textFor = (
  policyFile: string,
): string => `import { optionsFromEnvironment } from '${FILE_STORE_MODULE}';
import { createAuthz } from '@authzctx/runtime';

// It only audits until AUTHZ_MODE=enforce is set. AUTHZ_LOG names a file for every decision.
export const authz = createAuthz(optionsFromEnvironment('${policyFile.replaceAll("'", "\\'")}'));
`;

/** Gives generated text, written with single quotes, semicolons and two spaces, a file's style. */
export function restyled(text: string, { eol, indent, semicolon, quote }: Style): string {
  return text
    .replace(
      /\/\/.*|\/\*[^]*?\*\/|`(?:\\.|[^`\\])*`|"(?:\\.|[^"\\])*"|'([^'\\\n]*)'/g,
      (all, plain) => (typeof plain === 'string' ? quote(plain) : all),
    )
    .replace(/;$(?!\n\s*[([`])/gm, semicolon)
    .replace(/^( {2})+/gm, (margin) => indent.repeat(margin.length / 2))
    .replace(/\r?\n/g, eol);
}

export function exportsName({ ts }: LoadedProject, file: TS.SourceFile, name: string): boolean {
  return file.statements.some((statement) => {
    if (!hasModifier(ts, statement, ts.SyntaxKind.ExportKeyword)) return false;
    const declarations: readonly TS.Node[] = ts.isVariableStatement(statement)
      ? statement.declarationList.declarations
      : [statement];
    return declarations.some((one) => (one as TS.NamedDeclaration).name?.getText() === name);
  });
}

/** These files, and those that they load at any distance. */
export function loadedBy(project: LoadedProject, fileNames: Iterable<string>): Set<string> {
  const loaded = new Set(fileNames);
  for (const one of loaded)
    for (const next of importsAmong(project).get(one) ?? []) loaded.add(next);
  return loaded;
}

const graphs = new WeakMap<LoadedProject, Map<string, string[]>>();

function importsAmong(project: LoadedProject): ReadonlyMap<string, readonly string[]> {
  const { ts, sourceFiles } = project;
  const importsOf = ({ fileName, statements }: TS.SourceFile): string[] =>
    statements.flatMap((one) => {
      const loads = ts.isImportDeclaration(one)
        ? !one.importClause?.isTypeOnly
        : ts.isExportDeclaration(one) && !one.isTypeOnly;
      const specifier = loads && (one as TS.ImportDeclaration).moduleSpecifier;
      if (!specifier) return [];
      return project.resolveImport((specifier as TS.StringLiteral).text, fileName) ?? [];
    });
  const graph =
    graphs.get(project) ?? new Map(sourceFiles.map((file) => [file.fileName, importsOf(file)]));
  graphs.set(project, graph);
  return graph;
}

/** From the workspace's root, if there is one: the application may be started there. */
function policyPathOf(root: string): string {
  for (let folder = root; folder !== posix.dirname(folder); folder = posix.dirname(folder)) {
    const isWorkspace =
      existsSync(`${folder}/pnpm-workspace.yaml`) || 'workspaces' in manifestIn(folder);
    if (isWorkspace) return posix.join(posix.relative(folder, root), POLICY_FILE);
    if (existsSync(`${folder}/.git`)) break;
  }
  return POLICY_FILE;
}

function commonFolderOf([first = '', ...others]: readonly string[]): string {
  let folder = posix.dirname(first);
  while (others.some((one) => !one.startsWith(`${folder}/`))) folder = posix.dirname(folder);
  return folder;
}

/** The compiler lays out its output by the folder that all sources share, so this stays inside it. */
function sourceRootOf(
  project: LoadedProject,
  folder: string,
  own: readonly string[],
  anchors: readonly string[],
): string {
  const inSrc = own.filter((name) => name.startsWith(`${folder}/src/`));
  const loaded = loadedBy(project, anchors);
  const built = inSrc.length > 0 ? inSrc : own.filter((name) => loaded.has(name));
  const root = built.length > 0 ? commonFolderOf(built) : folder;
  // To Next.js, each file under pages is a route.
  const routed = /^(\/src)?(?=\/(pages|app)(\/|$))/.exec(root.slice(folder.length));
  const isNext = project.resolveImport('next', `${folder}/index.ts`) !== undefined;
  return routed && isNext ? folder + routed[0] : root;
}

/** The set-up module of the package that holds `at`. A new one is not yet part of the project. */
export function setupModuleFor(
  project: LoadedProject,
  { all }: EntryPoints,
  at: TS.SourceFile,
): SetupModule {
  const { ts } = project;
  const folder = boundaryOf(project, at.fileName);
  const own = project.sourceFiles.filter(
    ({ fileName, isDeclarationFile }) =>
      !isDeclarationFile &&
      !isTestFile(project.root, fileName) &&
      fileName.startsWith(`${folder}/`) &&
      boundaryOf(project, fileName) === folder,
  );
  const existing = own.find(
    (file) => file.text.includes('createAuthz') && exportsName(project, file, 'authz'),
  );
  if (existing) return { file: existing, isNew: false, folder, like: existing };

  const served = all
    .filter(({ drivenBy }) => drivenBy === 'user')
    .map(({ node }) => node.getSourceFile())
    .filter((file) => own.includes(file));
  const [like = at] = served;
  const names = own.map(({ fileName }) => fileName);
  const anchors = [like, ...served].map(({ fileName }) => fileName);
  const root = sourceRootOf(project, folder, names, anchors);
  const isTaken = project.resolveImport('./authz', `${root}/index.ts`) !== undefined;
  const extension = /\.[cm]ts$/.exec(like.fileName)?.[0] ?? '.ts';
  const fileName = `${root}/${isTaken ? 'authz-setup' : 'authz'}${extension}`;
  const text = restyled(textFor(policyPathOf(project.root)), styleOf(like));
  const file = ts.createSourceFile(fileName, text, ts.ScriptTarget.Latest, true);
  return { file, isNew: true, folder, like };
}
