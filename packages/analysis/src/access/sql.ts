import type * as TS from 'typescript';
import type { Access } from '../model';
import { declarationsAt, innermost, textOfName, valueOf } from '../support/syntax';
import type { Tools } from '../support/tools';

/** Stands for a part of a statement that is not known before it runs. */
const HOLE = ' ? ';

const QUOTED_OR_COMMENT = /--[^\n]*|\/\*[^]*?\*\/|'[^']*'|"[^"]*"|`[^`]*`/g;
const WRITE =
  /^(insert|update|delete|merge|upsert|replace|truncate|create|alter|drop|grant|revoke|refresh)\s+[^\s(]/;
const QUERY = /^(select|with|values|table|show|explain)\b/;
const NESTED_WRITE =
  /\b(insert\s+into|delete\s+from|merge\s+into|into)\b|(?<!\b(for|key)\s+)\bupdate\s[^]*\bset\b|\b(nextval|setval)\s*\(/;
const CONTROL = /^(begin|start|commit|end|rollback|savepoint|release|set|lock)\b/;

function accessOfStatement(statement: string): Access | 'none' {
  if (WRITE.test(statement)) return 'write';
  if (CONTROL.test(statement)) return 'none';
  if (!QUERY.test(statement)) return 'unknown';
  if (NESTED_WRITE.test(statement)) return 'write';
  // What follows the common table expressions decides, and here it is filled in later.
  return /^with\b[^]*\)\s*\?\s*$/.test(statement) ? 'unknown' : 'read';
}

/** By each statement's verb. `none` is transaction control; `unknown` may be a mere fragment. */
export function accessOfSql(sql: string): Access | 'none' {
  const accesses = sql
    .replace(QUOTED_OR_COMMENT, (found) => (/^[-/]/.test(found) ? ' ' : ' x '))
    .toLowerCase()
    .split(';')
    .map((statement) => statement.replace(/^[\s(]+/, ''))
    .filter((statement) => statement !== '')
    .map(accessOfStatement);
  return (['write', 'unknown', 'read'] as const).find((a) => accesses.includes(a)) ?? 'none';
}

function isReassigned({ ts }: Tools, declaration: TS.Declaration): boolean {
  if (!ts.isVariableDeclaration(declaration) || declaration.parent.flags & ts.NodeFlags.Const) {
    return false;
  }
  const assigns = (node: TS.Node): boolean | undefined =>
    (ts.isBinaryExpression(node) &&
      node.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
      ts.isIdentifier(node.left) &&
      node.left.text === textOfName(declaration.name)) ||
    ts.forEachChild(node, assigns);
  return !!assigns(declaration.parent.parent.parent);
}

/** The SQL that an expression holds, as far as the source shows it. */
export function sqlTextOf(tools: Tools, expression: TS.Node | undefined, depth = 0): string {
  const { ts } = tools;
  if (!expression || depth > 8) return HOLE;
  const node = innermost(ts, expression);
  const textOf = (part: TS.Node): string => sqlTextOf(tools, part, depth);
  const follow = (value: TS.Node | undefined): string => sqlTextOf(tools, value, depth + 1);
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isTaggedTemplateExpression(node)) return textOf(node.template);
  if (ts.isTemplateExpression(node)) {
    // In a tagged template a plain string is a bound value, not SQL.
    const isTagged = ts.isTaggedTemplateExpression(node.parent);
    const spans = node.templateSpans.map(
      (span) => (isTagged ? HOLE : textOf(span.expression)) + span.literal.text,
    );
    return node.head.text + spans.join('');
  }
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
    return textOf(node.left) + textOf(node.right);
  }
  if (ts.isConditionalExpression(node)) {
    const branches = [textOf(node.whenTrue), textOf(node.whenFalse)];
    const areStatements = branches.some(
      (branch) => accessOfSql(branch) === 'write' || /^\s*(select|with)\b/i.test(branch),
    );
    return branches.join(areStatements ? ';' : ' ');
  }
  if (ts.isObjectLiteralExpression(node)) {
    const text = node.properties.find(({ name }) => /^(text|sql)$/.test(textOfName(name)));
    return follow(text && valueOf(ts, text));
  }
  const [declaration] = declarationsAt(tools, node);
  return declaration && !isReassigned(tools, declaration) ? follow(valueOf(ts, declaration)) : HOLE;
}
