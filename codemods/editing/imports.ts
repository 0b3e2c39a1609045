import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { TextEdit } from './splice';
import { styleOf } from './style';

export interface ImportNeed {
  readonly specifier: string;
  readonly name: string;
  readonly local: string;
  readonly typeOnly: boolean;
}

interface NamedImport {
  readonly declaration: TS.ImportDeclaration;
  readonly bindings: TS.NamedImports;
  readonly typeOnly: boolean;
}

function namedImports(ts: Compiler, file: TS.SourceFile, specifier: string): NamedImport[] {
  return file.statements.filter(ts.isImportDeclaration).flatMap((declaration) => {
    const clause = declaration.importClause;
    const bindings = clause?.namedBindings;
    return specifierOf(declaration) === specifier && bindings && ts.isNamedImports(bindings)
      ? [{ declaration, bindings, typeOnly: clause.isTypeOnly }]
      : [];
  });
}

export function specifierOf(declaration: TS.ImportDeclaration): string {
  return (declaration.moduleSpecifier as TS.StringLiteral).text;
}

function importOf(imports: NamedImport[], name: string): TS.ImportSpecifier | undefined {
  return imports
    .flatMap(({ bindings }) => bindings.elements)
    .find((element) => (element.propertyName ?? element.name).text === name);
}

/** The name under which a file has, or can safely take, an import. */
export function localNameFor(
  ts: Compiler,
  file: TS.SourceFile,
  specifier: string,
  name: string,
  isTaken: (local: string) => boolean,
): string {
  const existing = importOf(namedImports(ts, file, specifier), name);
  if (existing) return existing.name.text;
  let local = name;
  for (let n = 2; isTaken(local) || usesName(ts, file, local); n++) local = `${name}${n}`;
  return local;
}

function usesName(ts: Compiler, file: TS.SourceFile, name: string): boolean {
  const visit = (node: TS.Node): boolean | undefined =>
    ts.isIdentifier(node) ? node.text === name : ts.forEachChild(node, visit);
  return file.text.includes(name) && visit(file) === true;
}

export function importEdits(
  ts: Compiler,
  file: TS.SourceFile,
  needs: readonly ImportNeed[],
  others: readonly TextEdit[],
): TextEdit[] {
  const { pad, quote, semicolon, usesImportType } = styleOf(file);
  const edits: TextEdit[] = [];
  const lines = { packages: [] as string[], local: [] as string[] };
  for (const specifier of [...new Set(needs.map((need) => need.specifier))].sort()) {
    const wanted = needs.filter((need) => need.specifier === specifier);
    const imports = namedImports(ts, file, specifier);
    const needsValue = wanted.some((need) => !need.typeOnly);
    const missing = new Set(
      wanted
        .filter(({ name }) => !importOf(imports, name))
        .map(({ name, local }) => (name === local ? name : `${name} as ${local}`)),
    );
    const names = [...missing].sort().join(', ');
    // Everything the codemods import is a value too, so a `type` keyword can simply go.
    if (needsValue)
      edits.push(...imports.flatMap((existing) => dropTypeKeywords(existing, wanted)));
    if (names === '') continue;
    const last = imports
      .findLast(({ typeOnly }) => !typeOnly || !needsValue)
      ?.bindings.elements.at(-1);
    if (last) edits.push({ start: last.end, end: last.end, text: `, ${names}` });
    else if (isCommonJs(ts, file)) {
      const bindings = names.replaceAll(' as ', ': ');
      lines.packages.push(
        `const {${pad}${bindings}${pad}} = require(${quote(specifier)})${semicolon}`,
      );
    } else {
      const keyword = !needsValue && usesImportType ? 'import type' : 'import';
      lines[specifier.startsWith('.') ? 'local' : 'packages'].push(
        `${keyword} {${pad}${names}${pad}} from ${quote(specifier)}${semicolon}`,
      );
    }
  }
  return [...edits, ...placeLines(ts, file, lines.packages, lines.local, others)];
}

function isCommonJs(ts: Compiler, file: TS.SourceFile): boolean {
  const isModuleSyntax = (statement: TS.Statement): boolean =>
    /^(import|export)\s/.test(statement.getText().slice(0, 7));
  const isModule =
    file.impliedNodeFormat === ts.ModuleKind.ESNext || file.statements.some(isModuleSyntax);
  return /\.c?jsx?$/.test(file.fileName) && !isModule;
}

function dropTypeKeywords(existing: NamedImport, wanted: readonly ImportNeed[]): TextEdit[] {
  const used = existing.bindings.elements.filter((element) =>
    wanted.some((need) => !need.typeOnly && need.local === element.name.text),
  );
  const clause = existing.bindings.parent;
  if (existing.typeOnly && used.length > 0) {
    return [{ start: clause.getStart(), end: existing.bindings.getStart(), text: '' }];
  }
  return used
    .filter((element) => element.isTypeOnly)
    .map((element) => ({
      start: element.getStart(),
      end: (element.propertyName ?? element.name).getStart(),
      text: '',
    }));
}

export function placeLines(
  ts: Compiler,
  file: TS.SourceFile,
  packages: string[],
  local: string[],
  others: readonly TextEdit[],
): TextEdit[] {
  const { eol } = styleOf(file);
  const after = (statement: TS.Statement, lines: string[]): TextEdit[] => {
    const removal = others.find(({ start, end }) => start < statement.end && statement.end < end);
    if (removal) {
      const text = lines.map((line) => line + eol).join('');
      return [{ start: removal.start, end: removal.start, text }];
    }
    const end = ts.getTrailingCommentRanges(file.text, statement.end)?.at(-1)?.end ?? statement.end;
    const restOfLine = /^.*/.exec(file.text.slice(end, end + 200))?.[0] ?? '';
    const text = lines.map((line) => eol + line).join('') + (restOfLine.trim() ? eol : '');
    return lines.length > 0 ? [{ start: end, end, text }] : [];
  };
  const isDirective = (statement: TS.Statement): boolean =>
    ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);
  const firstCode = file.statements.findIndex(
    (statement) => !ts.isImportDeclaration(statement) && !isDirective(statement),
  );
  const head = file.statements.slice(0, firstCode < 0 ? undefined : firstCode);
  const lastOfHead = head.at(-1);
  if (lastOfHead) {
    const lastPackage = head.findLast(
      (statement) => ts.isImportDeclaration(statement) && !specifierOf(statement).startsWith('.'),
    );
    return [...after(lastPackage ?? lastOfHead, packages), ...after(lastOfHead, local)];
  }
  const lines = [...packages, ...local];
  const start = endOfHeader(ts, file);
  return lines.length > 0 ? [{ start, end: start, text: lines.join(eol) + eol + eol }] : [];
}

/** Past the shebang, pragmas and detached comments, but before the first statement's own comment. */
function endOfHeader(ts: Compiler, file: TS.SourceFile): number {
  const { text } = file;
  let start = file.statements[0]?.getStart() ?? text.length;
  for (const comment of (ts.getLeadingCommentRanges(text, 0) ?? []).toReversed()) {
    const isDetached = /\n\s*\n/.test(text.slice(comment.end, start));
    const isPragma = /^\/\/\/|@ts-(no)?check|@jsx|-environment|@license|eslint-disable\s/.test(
      text.slice(comment.pos, comment.end),
    );
    if (isDetached || isPragma) break;
    start = comment.pos;
  }
  return start;
}
