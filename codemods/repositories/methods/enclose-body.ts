import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { indentAt, lineStartOf, startsLine } from '../../editing/style';
import { forEachDescendant } from '../../editing/syntax';
import type { Family } from '../families';

/** Makes `{ body }` into `{ return <opening>{ body }<closing>; }`, one level deeper. */
export function encloseBody(
  ts: Compiler,
  draft: Draft<Family>,
  body: TS.Block,
  opening: string,
  closing: string,
): void {
  const { text } = draft.file;
  const { eol, indent, semicolon } = draft.style;
  const [start, brace] = [body.getStart(), body.end - 1];
  const margin = indentAt(text, startsLine(text, brace) ? brace : start);
  const before = `{${eol}${margin}${indent}return ${opening}`;
  if (!text.slice(start, brace).includes('\n') && !startsLine(text, body.parent.getStart())) {
    return draft.wrap(body, `{ return ${opening}`, `${closing}${semicolon} }`);
  }
  draft.wrap(body, before, `${closing}${semicolon}${eol}${margin}}`);

  const literals: TS.Node[] = [];
  forEachDescendant(ts, body, (node) => {
    if (ts.isTemplateLiteralToken(node) || ts.isStringLiteral(node)) literals.push(node);
  });
  // White space inside a literal is data, often SQL.
  const isInLiteral = (offset: number): boolean =>
    literals.some((literal) => literal.end > offset && literal.getStart() < offset);
  for (let at = lineStartOf(text, brace); at > start; at = lineStartOf(text, at - 1)) {
    const isBlank = /^[ \t]*\r?\n/.test(text.slice(at, at + 200));
    if (!isBlank && !isInLiteral(at)) draft.insert(at, indent);
  }
}
