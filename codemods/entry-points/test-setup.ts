import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { type Compiler, readTextFile } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { indentAt, startsLine, styleOf } from '../editing/style';
import { staticNameOf } from '../editing/syntax';
import type { FileChange, LeftSite } from '../migration';
import { manifestIn } from './clients/support';

const SETUP = '@authzctx/runtime/testing/setup';

const JEST_CONFIG =
  /^jest([.-][\w.-]+)?\.(config\.[cm]?[jt]s|json)$|^jest\.config\.([\w.-]+\.)?([cm]?[jt]s|json)$/;
const VITEST_CONFIG = /^vitest([.-][\w.-]+)?\.config\.([\w.-]+\.)?[cm]?[jt]s$/;
const VITE_CONFIG = /^vite\.config\.[cm]?[jt]s$/;
const MOCHA_CONFIG = /^\.mocharc\.(c?js|jsonc?)$/;

/** The object that a configuration file gives, through `defineConfig(…)` and the like. */
function optionsIn(ts: Compiler, file: TS.SourceFile): TS.ObjectLiteralExpression | undefined {
  const follow = (node: TS.Node | undefined): TS.ObjectLiteralExpression | undefined => {
    if (!node || ts.isObjectLiteralExpression(node)) return node;
    if (ts.isCallExpression(node)) return follow(node.arguments.at(-1));
    if (ts.isArrowFunction(node)) return follow(node.body);
    if (ts.isBlock(node)) return follow(node.statements.find(ts.isReturnStatement));
    if (ts.isBinaryExpression(node)) {
      return node.left.getText() === 'module.exports' ? follow(node.right) : undefined;
    }
    if (!ts.isIdentifier(node)) return follow((node as Partial<TS.AsExpression>).expression);
    const declaration = file.statements
      .filter(ts.isVariableStatement)
      .flatMap(({ declarationList }) => [...declarationList.declarations])
      .find(({ name }) => name.getText() === node.text);
    return follow(declaration?.initializer);
  };
  return file.statements
    .filter((one) => ts.isExportAssignment(one) || /^(module\.exports|\{)/.test(one.getText()))
    .map(follow)
    .find(Boolean);
}

/** The text with the set-up in the list at `path`. None if that cannot be done safely. */
function withSetup(
  ts: Compiler,
  fileName: string,
  text: string,
  path: string[],
): string | undefined {
  const isJson = /\.jsonc?$/.test(fileName);
  const file = isJson
    ? ts.parseJsonText(fileName, text)
    : ts.createSourceFile(fileName, text, ts.ScriptTarget.Latest, true);
  const { eol, quote } = styleOf(file);
  const item = isJson ? JSON.stringify(SETUP) : quote(SETUP);
  const insert = (at: number, more: string): string => text.slice(0, at) + more + text.slice(at);
  const append = (list: TS.NodeArray<TS.Node>, more: string): string => {
    const last = list.at(-1);
    if (!last) return insert(list.pos, more);
    const start = last.getStart(file);
    return insert(
      last.end,
      `,${startsLine(text, start) ? eol + indentAt(text, start) : ' '}${more}`,
    );
  };
  const printed = ([key, ...rest]: string[]): string =>
    `${isJson ? `"${key}"` : key}: ${rest.length > 0 ? `{ ${printed(rest)} }` : `[${item}]`}`;

  let node: TS.Node | undefined = isJson
    ? (file.statements[0] as TS.ExpressionStatement | undefined)?.expression
    : optionsIn(ts, file);
  for (const [depth, key] of path.entries()) {
    if (!node || !ts.isObjectLiteralExpression(node)) return undefined;
    const { properties }: TS.ObjectLiteralExpression = node;
    const named = (wanted: string): TS.Node | undefined =>
      properties.find(({ name }) => staticNameOf(ts, name) === wanted);
    const property: TS.Node | undefined = named(key);
    // Projects do not inherit the list, and a spread may bring one that this would replace.
    if (named('projects') || (!property && properties.some(ts.isSpreadAssignment)))
      return undefined;
    if (!property) return append(properties, printed(path.slice(depth)));
    node = (property as Partial<TS.PropertyAssignment>).initializer;
  }
  if (node && ts.isArrayLiteralExpression(node)) return append(node.elements, item);
  if (!node || !ts.isStringLiteralLike(node)) return undefined;
  return `${text.slice(0, node.getStart(file))}[${node.getText(file)}, ${item}]${text.slice(node.end)}`;
}

/** Makes the tests of the package in `folder` pass without a run, as they did. */
export function planTestSetup(
  ts: Compiler,
  folder: string,
): { changes: FileChange[]; left: LeftSite[] } {
  const changes = new Map<string, FileChange>();
  const left: LeftSite[] = [];
  const manifestFile = `${folder}/package.json`;
  if (!existsSync(manifestFile)) return { changes: [], left };
  const manifest = manifestIn(folder) as Record<string, object | undefined>;
  const scripts = Object.values(manifest.scripts ?? {}).join('\n');
  const runs = (name: string): boolean => new RegExp(`(^|[\\s/])${name}(\\s|$)`, 'm').test(scripts);
  const files = ts.sys.readDirectory(
    folder,
    undefined,
    ['**/node_modules'],
    ['*', '.*', 'test*/*', 'e2e/*'],
  );
  const matching = (pattern: RegExp): string[] =>
    files.filter((one) => pattern.test(posix.basename(one)));

  function change(fileName: string, rewrite: (text: string) => string | undefined): void {
    const before = readTextFile(fileName).text;
    if (before.includes(SETUP)) return;
    const after = rewrite(changes.get(fileName)?.after ?? before);
    if (after !== undefined) return void changes.set(fileName, { fileName, before, after });
    left.push({
      ...{ fileName, line: 1, column: 1, name: 'tests', reason: 'test-setup' },
      message: 'The options of the test runner are computed, or come from elsewhere.',
      remedy: `Add '${SETUP}' to the files that it loads first, such as setupFiles.`,
    });
  }
  const add = (fileName: string, ...path: string[]): void =>
    change(fileName, (text) => withSetup(ts, fileName, text, path));

  const jest = matching(JEST_CONFIG);
  for (const fileName of jest) add(fileName, 'setupFiles');
  const hasOwn = jest.some((one) => one.startsWith(`${folder}/jest.config.`));
  if (manifest.jest || (!hasOwn && runs('jest') && !/jest.* (--config|-c)\b/.test(scripts))) {
    add(manifestFile, 'jest', 'setupFiles');
  }

  const vitest = matching(VITEST_CONFIG);
  if (vitest.length === 0 && runs('vitest')) {
    const [vite] = matching(VITE_CONFIG);
    const fileName = `${folder}/vitest.config.mjs`;
    const after = `export default { test: { setupFiles: ['${SETUP}'] } };\n`;
    if (vite)
      change(vite, (text) =>
        /\btest\s*:/.test(text) ? withSetup(ts, vite, text, ['test', 'setupFiles']) : undefined,
      );
    else changes.set(fileName, { fileName, before: undefined, after });
  }
  for (const fileName of vitest) add(fileName, 'test', 'setupFiles');

  // Mocha joins the lists of package.json and of its own file.
  const [mocha] = matching(MOCHA_CONFIG);
  if (mocha) add(mocha, 'require');
  else if (runs('mocha')) add(manifestFile, 'mocha', 'require');

  const nodeTest =
    /(?<!(?:--import|--loader|--require|-r)[ =])\b(node|tsx)(?= (?:[^&|;"]* )?--test(?![\w-]))/g;
  if (nodeTest.test(scripts)) {
    change(manifestFile, (text) => text.replace(nodeTest, `$1 --require ${SETUP}`));
  }
  return { changes: [...changes.values()], left };
}
