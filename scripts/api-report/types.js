// API Extractor takes one entry point at a time and repeats the types that they share in each
// report. This reads every subpath in one program, and lists each declaration once.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

function publishedPackages(root) {
  const workspaces = join(root, 'packages');
  const names = existsSync(workspaces) ? readdirSync(workspaces) : [];
  return [root, ...names.map((name) => join(workspaces, name))]
    .filter((folder) => existsSync(join(folder, 'package.json')))
    .map((folder) => ({ folder, ...JSON.parse(readFileSync(join(folder, 'package.json'))) }))
    .filter((manifest) => !manifest.private);
}

/** The declaration files of one entry of `exports`, each with the conditions that lead to it. */
function typesOf(target, conditions = []) {
  if (target === null || typeof target === 'string') return [];
  if (target.types) return [{ condition: conditions.join(' ') || 'default', file: target.types }];
  return Object.entries(target).flatMap(([key, inner]) => typesOf(inner, [...conditions, key]));
}

function subpathsOf({ name, folder, exports }) {
  return Object.entries(exports).map(([subpath, target]) => {
    const specifier = name + subpath.slice(1);
    const entries = typesOf(target).map((one) => ({ ...one, file: resolve(folder, one.file) }));
    if (entries.length === 0 && !subpath.endsWith('.json')) {
      throw new Error(`${specifier} has no "types" in the exports of ${folder}/package.json.`);
    }
    return { specifier, entries };
  });
}

const unaliased = (checker, symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** `export type { SomeClass }` takes the class's value away, wherever on the way it stands. */
function isValue(checker, symbol) {
  while (symbol.flags & ts.SymbolFlags.Alias) {
    if (symbol.declarations.some(ts.isTypeOnlyImportOrExportDeclaration)) return false;
    symbol = checker.getImmediateAliasedSymbol(symbol);
  }
  return (symbol.flags & ts.SymbolFlags.Value) !== 0;
}

function exportsOf(program, file) {
  const source = program.getSourceFile(file);
  if (!source) throw new Error(`${file} does not exist. Run "npm run build" first.`);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(source);
  if (!module) return [];
  const assigned = module.exports.get('export=');
  return (assigned ? [assigned] : checker.getExportsOfModule(module)).map((symbol) => {
    const target = unaliased(checker, symbol);
    if (!target.declarations) throw new Error(`${file}: ${symbol.name} cannot be resolved.`);
    const origin = target.name === symbol.name ? '' : ` is ${target.name}`;
    const kind = isValue(checker, symbol) ? 'value' : 'type';
    return { target, line: `  ${symbol.name} (${kind})${origin}` };
  });
}

const statementOf = (node) => ts.findAncestor(node, (one) => one.parent?.statements !== undefined);
const isAugmentation = (node) =>
  ts.isModuleDeclaration(node) &&
  (ts.isStringLiteral(node.name) || (node.flags & ts.NodeFlags.GlobalAugmentation) !== 0);

/** Each of the package's declarations that a user can reach, whether or not it has a public name. */
function reachableFrom(program, symbols, isOwn) {
  const checker = program.getTypeChecker();
  const found = new Set();
  const add = (statement) => {
    if (found.has(statement)) return;
    found.add(statement);
    visit(statement);
  };
  const reach = (symbol) => {
    for (const declaration of symbol.declarations ?? []) {
      if (!isOwn(declaration.getSourceFile())) continue;
      if (ts.isSourceFile(declaration)) {
        for (const one of checker.getExportsOfModule(symbol)) reach(unaliased(checker, one));
      } else add(statementOf(declaration));
    }
  };
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(unaliased(checker, symbol));
    ts.forEachChild(node, visit);
  };
  symbols.forEach(reach);
  for (const file of program.getSourceFiles().filter(isOwn)) {
    file.statements.filter(isAugmentation).forEach(add);
  }
  return [...found];
}

/** Without what changes when a declaration only moves to another file. */
function print(statement) {
  const text = printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(default )?(declare )?/, '')
    .replace(/import\("\.[^"]*"\)\./g, '');
  const { name } = statement.declarationList?.declarations[0] ?? statement;
  // Overloads share a key, and so keep their order, which is part of their meaning.
  return { key: `${name?.text} ${ts.isFunctionDeclaration(statement) ? '' : text}`, text };
}

const byCodePoint = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

function packageReport(program, { folder, subpaths }) {
  const lines = [];
  const symbols = [];
  for (const { specifier, entries } of subpaths.toSorted((a, b) =>
    byCodePoint(a.specifier, b.specifier),
  )) {
    if (entries.length === 0) lines.push(`## ${specifier}`, '');
    const conditionsByList = new Map();
    for (const { condition, file } of entries) {
      const exported = exportsOf(program, file);
      symbols.push(...exported.map(({ target }) => target));
      const list = exported.map(({ line }) => `${line}\n`).sort();
      const text = list.join('');
      conditionsByList.set(text, [...(conditionsByList.get(text) ?? []), condition]);
    }
    for (const [text, conditions] of conditionsByList) {
      lines.push(`## ${specifier} (${conditions.join(', ')})`, text);
    }
  }
  const isOwn = ({ fileName }) => resolve(fileName).startsWith(join(folder, 'dist'));
  const declarations = reachableFrom(program, symbols, isOwn)
    .map(print)
    .sort((a, b) => byCodePoint(a.key, b.key));
  return [...lines, '## Declarations', '', ...new Set(declarations.map(({ text }) => `${text}\n`))];
}

/** One report for each published package, by the last part of its name. */
export function typeReports(root) {
  const packages = publishedPackages(root).map((one) => ({ ...one, subpaths: subpathsOf(one) }));
  const entries = packages.flatMap(({ subpaths }) => subpaths.flatMap((one) => one.entries));
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    {
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      types: [],
    },
  );
  return Object.fromEntries(
    packages.map((one) => [one.name.split('/').at(-1), packageReport(program, one)]),
  );
}
