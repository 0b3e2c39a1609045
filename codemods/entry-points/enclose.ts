import type { Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../editing/plan';
import { indentAt, lineStartOf, startsLine } from '../editing/style';
import { forEachDescendant, needsLeadingSemicolon } from '../editing/syntax';
import { containsOwn, type Enclosure } from './enclosure';

/** A call that takes the code as its last argument. */
export interface Wrapper {
  /** Up to that argument: `AuthzIO.withGrant('login', ['users:read'], `. */
  readonly opening: string;
  readonly approval: string;
}

export const approvalOf = (why: string): string =>
  `@authzApproved ${why.replace(/\s+/g, ' ').replaceAll('*/', '* /')}`;

/** Indents the lines that start within a range. White space inside a literal is data, and stays. */
export function indentLines(
  { ts }: Analysis,
  draft: Draft<unknown>,
  root: TS.Node,
  from: number,
): void {
  const { text } = draft.file;
  const literals: TS.Node[] = [];
  forEachDescendant(ts, root, (node) => {
    if (ts.isTemplateLiteralToken(node) || ts.isStringLiteral(node)) literals.push(node);
  });
  for (let at = lineStartOf(text, root.end - 1); at > from; at = lineStartOf(text, at - 1)) {
    const isBlank = /^[ \t]*\r?\n/.test(text.slice(at, at + 200));
    const isInLiteral = literals.some((one) => one.end > at && one.getStart() < at);
    if (!isBlank && !isInLiteral) draft.insert(at, draft.style.indent);
  }
}

/** Directives such as 'use server' stay first in the function. */
function encloseBlock(
  analysis: Analysis,
  draft: Draft<unknown>,
  body: TS.Block,
  call: string,
  approval: string,
): void {
  const { ts } = analysis;
  const { text } = draft.file;
  const { eol, indent, semicolon } = draft.style;
  const firstCode = body.statements.findIndex(
    (one) => !ts.isExpressionStatement(one) || !ts.isStringLiteral(one.expression),
  );
  const start = body.statements[firstCode - 1]?.end ?? body.getStart() + 1;
  const brace = body.end - 1;
  if (!startsLine(text, brace)) {
    const before = `${firstCode > 0 && !semicolon ? ';' : ''} return /* ${approval} */ ${call}{`;
    return draft.wrap({ start, end: body.end }, before, `)${semicolon} }`);
  }
  const margin = indentAt(text, brace);
  const line = eol + margin + indent;
  const before = `${line}// ${approval}${line}return ${call}{`;
  draft.wrap({ start, end: body.end }, before, `)${semicolon}${eol}${margin}}`);
  indentLines(analysis, draft, body, start);
}

/** Inside a closure, the compiler forgets that a variable or a property was tested for null. */
export function keepNarrowing(
  { ts, checker }: Analysis,
  draft: Draft<unknown>,
  code: TS.Node,
): void {
  if (!/\.[cm]?tsx?$/.test(draft.file.fileName)) return;
  const visit = (node: TS.Node): void => {
    if (ts.isFunctionLike(node) || ts.isTypeNode(node)) return;
    ts.forEachChild(node, visit);
    const { parent } = node;
    const isShorthand = ts.isShorthandPropertyAssignment(parent) && parent.name === node;
    const isName = ts.isIdentifier(node) && (parent as TS.NamedDeclaration).name !== node;
    if (!isShorthand && !isName && !ts.isPropertyAccessExpression(node)) return;
    if (ts.isNonNullExpression(parent) || node === code || ts.isOptionalChain(parent)) return;
    const symbol = isShorthand
      ? checker.getShorthandAssignmentValueSymbol(parent)
      : checker.getSymbolAtLocation(node);
    const declaration = symbol?.valueDeclaration;
    if (!symbol || !declaration) return;
    const isLet = (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Let) !== 0;
    if (ts.isIdentifier(node) && !isLet) return;
    const declared = checker.getTypeOfSymbol(symbol);
    const present = declared.getNonNullableType();
    if (present === declared || checker.getTypeAtLocation(node) !== present) return;
    draft.wrap(node, isShorthand ? `${node.getText()}: ` : '', '!', -1);
  };
  visit(code);
}

export function enclose(
  analysis: Analysis,
  draft: Draft<unknown>,
  enclosure: Enclosure,
  { opening, approval }: Wrapper,
): void {
  const { ts } = analysis;
  const { text } = draft.file;
  const { eol, semicolon } = draft.style;
  const { code, isAsync, keyword = '' } = enclosure;
  const awaits = isAsync ?? containsOwn(ts, code, ts.isAwaitExpression);
  const call = `${opening}${awaits ? 'async ' : ''}() => `;
  if (enclosure.form === 'body') {
    return encloseBlock(analysis, draft, code as TS.Block, call, approval);
  }

  keepNarrowing(analysis, draft, code);
  const statement = ts.findAncestor(code, (one) => ts.isStatement(one) || ts.isFunctionLike(one));
  const start = statement?.getStart() ?? 0;
  const leads =
    !!statement &&
    !ts.isFunctionLike(statement) &&
    startsLine(text, start) &&
    lineStartOf(text, code.getStart()) <= start;
  if (leads) draft.insert(start, `// ${approval}${eol}${indentAt(text, start)}`);
  const before = `${keyword}${leads ? '' : `/* ${approval} */ `}${call}`;
  if (enclosure.form === 'statement') {
    const margin = eol + indentAt(text, start);
    draft.wrap(code, `${before}{${margin}${draft.style.indent}`, `${margin}})${semicolon}`);
    return indentLines(analysis, draft, code, start);
  }
  const [open, close] = code.getText().startsWith('{') ? ['(', ')'] : ['', ''];
  if (!enclosure.needsParentheses) return draft.wrap(code, before + open, `${close})`);
  const separator = needsLeadingSemicolon(ts, code) ? ';' : '';
  draft.wrap(code, `${separator}(${before}${open}`, `${close}))`);
}
