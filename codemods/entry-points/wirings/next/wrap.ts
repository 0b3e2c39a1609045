import { type Analysis, directivesOf, type NextEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../../editing/plan';
import { indentAt, startsLine } from '../../../editing/style';
import { contains, hasModifier, isAsync } from '../../../editing/syntax';
import { indentLines } from '../../enclose';
import { containsOwn } from '../../enclosure';

/** `nextAuthz.action`, and what follows the function among its arguments. */
export interface Wrapper {
  readonly callee: string;
  readonly rest: string;
}

/** Outside a grant of the same code. */
const LAYER = 1;

/** The function stays where it is, and its directive first. */
function wrapBody(
  analysis: Analysis,
  draft: Draft<unknown>,
  body: TS.Block,
  { callee, rest }: Wrapper,
): void {
  const { text } = draft.file;
  const { eol, indent, semicolon } = draft.style;
  const last = directivesOf(analysis, body.parent).at(-1);
  const range = { start: last?.end ?? body.getStart() + 1, end: body.end };
  const [before, after] = [`return ${callee}(async () => {`, `${rest})()${semicolon}`];
  if (!startsLine(text, body.end - 1)) {
    const separator = last && !last.getText().endsWith(';') ? ';' : '';
    return draft.wrap(range, `${separator} ${before}`, `${after} }`, LAYER);
  }
  const margin = eol + indentAt(text, body.end - 1);
  draft.wrap(range, margin + indent + before, `${after}${margin}}`, LAYER);
  indentLines(analysis, draft, body, range.start);
}

/** `export async function GET() {}` becomes `export const GET = wrap(async function GET() {});`. */
function wrapDeclaration(
  { ts }: Analysis,
  draft: Draft<unknown>,
  fn: TS.FunctionDeclaration,
  { callee, rest }: Wrapper,
): void {
  const { eol, semicolon } = draft.style;
  const { ExportKeyword, DefaultKeyword, AsyncKeyword, FunctionKeyword } = ts.SyntaxKind;
  const first =
    fn.modifiers?.find(({ kind }) => kind === AsyncKeyword) ??
    fn.getChildren().find(({ kind }) => kind === FunctionKeyword);
  const range = { start: (first ?? fn).getStart(), end: fn.end };
  const { name } = fn;
  const isUsedIn = (root: TS.Node): boolean =>
    contains(
      ts,
      root,
      (node) => node !== name && ts.isIdentifier(node) && node.text === name?.text,
    );
  const after = `${rest})${semicolon}`;
  const isDefault = hasModifier(ts, fn, DefaultKeyword) && hasModifier(ts, fn, ExportKeyword);
  if (!name || (isDefault && !isUsedIn(draft.file))) {
    return draft.wrap(range, `${callee}(`, after, LAYER);
  }
  if (isDefault) draft.replace({ start: fn.getStart(), end: range.start }, '');
  // Inside a named function expression, its name would mean the function without its run.
  if (isUsedIn(fn)) draft.replace(name, '');
  const exported = isDefault ? `${eol}${eol}export default ${name.text}${semicolon}` : '';
  draft.wrap(range, `const ${name.text} = ${callee}(`, after + exported, LAYER);
}

/** Takes the name out of `export { GET } from` or `export const { GET } = handlers`. */
function wrapExport(
  { ts }: Analysis,
  draft: Draft<unknown>,
  node: TS.ExportSpecifier | TS.BindingElement,
  { callee, rest }: Wrapper,
  siblings: readonly TS.Node[],
): string | undefined {
  const { eol, semicolon } = draft.style;
  const statement = ts.findAncestor(node, (one) => ts.isSourceFile(one.parent)) as TS.Statement;
  const elements: readonly (TS.ExportSpecifier | TS.BindingElement)[] = node.parent
    .elements as never;
  const isFlat =
    ts.isExportSpecifier(node) ||
    (ts.isVariableStatement(statement) &&
      statement.declarationList.declarations.length === 1 &&
      node.parent.parent.parent.parent === statement);
  if (!isFlat || !elements.every((one) => siblings.includes(one))) {
    return 'its statement exports other names too';
  }
  const name = node.name.getText();
  const source = (node.propertyName ?? node.name).getText();
  const from = ts.isExportDeclaration(statement) ? statement.moduleSpecifier : undefined;
  const local =
    from || ts.isBindingElement(node) ? `handle${name[0]?.toUpperCase()}${name.slice(1)}` : source;
  const isFirst = node === elements[0];
  const keyword = statement.getFirstToken() as TS.Node;
  if (ts.isBindingElement(node)) {
    if (isFirst) draft.replace({ start: keyword.getStart(), end: keyword.end + 1 }, '');
    draft.replace(node, `${source}: ${local}`);
  } else if (from) {
    if (isFirst) draft.replace(keyword, 'import');
    draft.replace(node, `${source} as ${local}`);
  } else {
    const wrapped = `authorized${name[0]?.toUpperCase()}${name.slice(1)}`;
    const line = `const ${wrapped} = ${callee}(${source}${rest})${semicolon}${eol}`;
    draft.insert(statement.getStart(), line);
    draft.replace(node, `${wrapped} as ${name}`);
    return undefined;
  }
  const head = name === 'default' ? 'export default' : `export const ${name} =`;
  draft.insert(statement.end, `${eol}${head} ${callee}(${local}${rest})${semicolon}`);
  return undefined;
}

/** Puts an entry point inside its wrapper, or says why that cannot be done. */
export function wrapEntryPoint(
  analysis: Analysis,
  draft: Draft<unknown>,
  { node, wrapper, isPart, kind }: NextEntryPoint,
  using: Wrapper,
  siblings: readonly TS.Node[],
): string | undefined {
  const { ts, checker } = analysis;
  const { callee, rest } = using;
  if (ts.isExportSpecifier(node) || ts.isBindingElement(node)) {
    return wrapExport(analysis, draft, node, using, siblings);
  }
  if (!ts.isFunctionLike(node)) {
    if (!ts.isExpression(node)) return 'it has no value here';
    if (!isPart) return void draft.wrap(node, `${callee}(`, `${rest})`, LAYER);
    const arrow = containsOwn(ts, node, ts.isAwaitExpression) ? 'async () =>' : '() =>';
    return void draft.wrap(node, `${callee}(${arrow} `, wrapper === 'start' ? ')' : ')()', LAYER);
  }
  const fn = node as TS.FunctionLikeDeclaration;
  if (fn.asteriskToken) return 'it is a generator';
  // A wrapper gives a promise, which would cut a synchronous component off from its hooks.
  const usesHooks = /\buse([A-Z]\w*)?\(/.test(fn.getText());
  if (kind === 'server component' && !isAsync(ts, fn) && usesHooks) return 'it calls hooks';
  const isOverloaded = checker.getTypeAtLocation(fn).getCallSignatures().length > 1;
  const mustStay =
    directivesOf(analysis, fn).length > 0 ||
    (kind === 'cached function' && !ts.isCallExpression(fn.parent)) ||
    ts.isMethodDeclaration(fn) ||
    (ts.isFunctionDeclaration(fn) && (isOverloaded || !ts.isSourceFile(fn.parent)));
  if (!mustStay) {
    if (ts.isFunctionDeclaration(fn)) wrapDeclaration(analysis, draft, fn, using);
    else draft.wrap(fn, `${callee}(`, `${rest})`, LAYER);
    return undefined;
  }
  if (/^(route|api|props)$/.test(wrapper) || !isAsync(ts, fn) || !fn.body) {
    return 'it is not a plain async function';
  }
  if (ts.isBlock(fn.body)) wrapBody(analysis, draft, fn.body, using);
  else draft.wrap(fn.body, `${callee}(async () => `, `${rest})()`, LAYER);
  return undefined;
}
