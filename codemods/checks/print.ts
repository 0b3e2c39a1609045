import { type Analysis, type CheckSite, formulas, partsOf } from '@authzctx/analysis';
import type { ActionComposing } from '@authzctx/runtime';
import type * as TS from 'typescript';
import { indentAt, type Style } from '../editing/style';
import { needsLeadingSemicolon } from '../editing/syntax';
import type { Question } from './question';

export interface Printing {
  readonly style: Style;
  /** The file's name for an export of the runtime. */
  nameOf(exported: string): string;
}

const OPERATORS = { and: '&&', or: '||' };

function printComposed(asks: ActionComposing, printing: Printing, indent: string): string {
  const { eol, pad, quote } = printing.style;
  const composing = printing.nameOf('ActionComposing');
  if (asks.kind === 'literal')
    return `${composing}.literal({${pad}action: ${quote(asks.action)}${pad}})`;
  const inner = indent + printing.style.indent;
  const operands = asks.operands.map(
    (operand) => eol + inner + printComposed(operand, printing, inner),
  );
  return `${composing}.${asks.kind}(${operands.join(',')}${eol}${indent})`;
}

function printQuestion(question: Question, printing: Printing, indent: string): string {
  if (question.kind !== 'can') {
    const operands = question.operands.map((operand) => {
      const text = printQuestion(operand, printing, indent);
      return operand.kind === 'can' ? text : `(${text})`;
    });
    return operands.join(` ${OPERATORS[question.kind]} `);
  }
  const { asks, isNegated } = question;
  const argument =
    asks.kind === 'literal'
      ? printing.style.quote(asks.action)
      : printComposed(asks, printing, indent);
  return `${isNegated ? '!' : ''}${printing.nameOf('AuthzIO')}.can(${argument})`;
}

/** `user?.role` answers for an anonymous request too, where `can` would throw. */
export function absenteeOf({ ts, program }: Analysis, { reading }: CheckSite): TS.Node | undefined {
  const isStrict = program.getCompilerOptions().strictNullChecks;
  const { Any, Unknown, Null, Undefined } = ts.TypeFlags;
  return reading.subjects.find(({ value, isOptional }) => {
    const type = isOptional && value?.node && value.type();
    const isNamed =
      value?.node && (ts.isIdentifier(value.node) || ts.isPropertyAccessExpression(value.node));
    return (
      !!type &&
      isNamed &&
      (!isStrict || partsOf(type).some(({ flags }) => flags & (Any | Unknown | Null | Undefined)))
    );
  })?.value?.node;
}

function commentsIn(ts: Analysis['ts'], { first, last }: CheckSite): string[] {
  const { text } = first.getSourceFile();
  const found = new Map<number, string>();
  const visit = (node: TS.Node): void => {
    if (node.end <= first.getStart() || node.pos >= last.end) return;
    const ranges = [
      ts.getTrailingCommentRanges(text, node.pos),
      ts.getLeadingCommentRanges(text, node.pos),
    ];
    for (const { pos, end } of ranges.flatMap((some) => some ?? [])) {
      if (pos > first.getStart()) found.set(pos, text.slice(pos, end));
    }
    node
      .getChildren()
      .filter((child) => !ts.isJSDoc(child))
      .forEach(visit);
  };
  visit(last.parent);
  return [...found]
    .sort(([a], [b]) => a - b)
    .map(([, comment]) =>
      comment.startsWith('//')
        ? `/* ${comment.slice(2).trim().replaceAll('*/', '* /')} */`
        : comment,
    );
}

function needsParentheses(ts: Analysis['ts'], { last }: CheckSite, operator: string): boolean {
  const { parent } = last;
  if (operator === '') return false;
  if (ts.isBinaryExpression(parent)) {
    const outer = parent.operatorToken.getText();
    return operator !== '!' ? outer !== operator && outer !== '=' : outer === '**';
  }
  return (
    ts.isPropertyAccessExpression(parent) ||
    ts.isElementAccessExpression(parent) ||
    ts.isPrefixUnaryExpression(parent) ||
    ts.isTypeOfExpression(parent) ||
    ts.isVoidExpression(parent) ||
    ts.isAwaitExpression(parent) ||
    ts.isTypeAssertionExpression(parent) ||
    ts.isNonNullExpression(parent) ||
    ts.isAsExpression(parent) ||
    ts.isSatisfiesExpression(parent)
  );
}

/** The text that takes a site's place. Its comments follow it. */
export function printSite(
  analysis: Analysis,
  site: CheckSite,
  question: Question,
  printing: Printing,
): string {
  const { ts } = analysis;
  const indent = indentAt(site.first.getSourceFile().text, site.first.getStart());
  let text = printQuestion(question, printing, indent);
  let operator =
    question.kind === 'can' ? (question.isNegated ? '!' : '') : OPERATORS[question.kind];
  const absentee = absenteeOf(analysis, site)?.getText();
  if (absentee) {
    const passesForNobody = formulas.isTrue(site.reading.formula, () => false);
    const guarded = question.kind === 'can' ? text : `(${text})`;
    operator = passesForNobody ? '||' : '&&';
    text = `${passesForNobody ? '!' : '!!'}${absentee} ${operator} ${guarded}`;
  }
  if (needsParentheses(ts, site, operator))
    text = `${needsLeadingSemicolon(ts, site.first) ? ';' : ''}(${text})`;
  return [text, ...commentsIn(ts, site)].join(' ');
}
