import type * as TS from 'typescript';
import {
  declarationsAt,
  dottedNameOf,
  innermost,
  partsOf,
  textOfName,
  valueOf,
} from '../support/syntax';
import { RUNTIME_PACKAGE, type Tools } from '../support/tools';
import { HOLE, PART } from './sql';
import { isCall, libraryOfType, type Call, type LibraryUse } from './uses';
import type { Scope, Values } from './values';

/** Each text that an expression may hold, as far as the source shows it. */
export type TextsOf = (expression: TS.Node | undefined, scope: Scope) => string[];

const MOST_TEXTS = 64;
const MOST_STEPS = 2000;

/** Every combination; or, where those are too many, enough that each choice appears. */
function concatenate(parts: readonly (readonly string[])[]): string[] {
  if (parts.reduce((count, part) => count * part.length, 1) <= MOST_TEXTS) {
    return parts.reduce<string[]>(
      (texts, part) => texts.flatMap((text) => part.map((one) => text + one)),
      [''],
    );
  }
  const varied = (at: number, choice: string): string =>
    parts.map((part, index) => (index === at ? choice : part.at(-1))).join('');
  const texts = [...new Set(parts.flatMap((part, at) => part.map((choice) => varied(at, choice))))];
  return texts.length > MOST_TEXTS * 8 ? [HOLE] : texts;
}

export function createSqlTexts(
  tools: Tools,
  values: Values,
  useOf: (call: Call) => LibraryUse | undefined,
): TextsOf {
  const { ts, checker } = tools;
  const active = new Set<TS.Node>();
  let steps = 0;
  const isAll = (node: TS.Node, flags: TS.TypeFlags): boolean =>
    partsOf(checker.getTypeAtLocation(node)).every((type) => type.flags & flags);

  /** In a tagged template a plain value is bound, and only what the library made is SQL. */
  function textsOfTagged(hole: TS.Node, use: LibraryUse | undefined, scope: Scope): string[] {
    const type = checker.getTypeAtLocation(hole);
    const isLoose = type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown);
    if (!isLoose && !libraryOfType(tools, type)) return ['1'];
    const name = use?.library.nameInSql?.(use, hole);
    if (name) return [`"${name}"`];
    return values.valuesOf(hole, scope).flatMap((value) => {
      const inner = isCall(tools, value) ? useOf(value) : undefined;
      const isName =
        inner && inner.args.length === 1 && /^(\(\)|id|identifier|ref|table)$/.test(inner.name);
      if (isName) return values.stringsOf(inner.args[0], scope) ?? [PART];
      return inner?.role === 'fragments' ? textsOf(value, scope) : [PART];
    });
  }

  /** In `from ${this.table}`, a base class's field is a name that its subclass fixed. */
  function textsOfSpan(expression: TS.Node, before: string, scope: Scope): string[] {
    const isOwnTable =
      /\b(from|join)\s+["`]?$/i.test(before) && /^this\.\w+$/.test(dottedNameOf(ts, expression));
    return textsOf(expression, scope).map((text) => (isOwnTable && text === HOLE ? PART : text));
  }

  function textsOfTemplate(node: TS.TemplateExpression, scope: Scope): string[] {
    const { parent } = node;
    const isTagged = ts.isTaggedTemplateExpression(parent) && parent.tag.getText() !== 'String.raw';
    const spans = node.templateSpans.flatMap(({ expression, literal }, index) => [
      isTagged
        ? textsOfTagged(expression, useOf(parent), scope)
        : textsOfSpan(
            expression,
            (node.templateSpans[index - 1]?.literal ?? node.head).text,
            scope,
          ),
      [literal.text],
    ]);
    return concatenate([[node.head.text], ...spans]);
  }

  function textsOfCall(call: TS.CallExpression, scope: Scope): string[] {
    const use = useOf(call);
    if (use?.role === 'fragments') return textsOf(use.args[0], scope);
    const callee = call.expression;
    if (!ts.isPropertyAccessExpression(callee)) return [HOLE];
    const name = callee.name.text;
    if (/^trim(Start|End)?$/.test(name) || (use && name === 'compile'))
      return textsOf(callee.expression, scope);
    if (name !== 'join' || !declarationsAt(tools, callee).some(tools.isStandard)) return [HOLE];
    const [list, other] = values.valuesOf(callee.expression, scope);
    const pushed = values.pushedTo(callee.expression);
    const [separator, ...more] = call.arguments[0] ? textsOf(call.arguments[0], scope) : [','];
    if (!list || other || more.length > 0 || !pushed || !ts.isArrayLiteralExpression(list)) {
      return [separator?.includes(';') ? `${HOLE};${HOLE}` : HOLE];
    }
    const items = [...list.elements, ...pushed].map((item) => textsOf(item, scope));
    return concatenate(
      items.flatMap((item, index) => (index > 0 ? [[separator ?? ''], item] : [item])),
    );
  }

  /** Added text of which nothing is known may start another statement. */
  const textsAdded = (part: TS.Node, scope: Scope): string[] =>
    textsOf(part, scope).map((text) => (text.trim() === HOLE ? `;${HOLE}` : text));

  function textsOfAppended(node: TS.Node, scope: Scope): string[] {
    const history = values.historyOf(node, scope);
    if (!history) return [HOLE];
    const block = declarationsAt(tools, node)[0]?.parent.parent.parent;
    const appended = history.appended.map((part) => {
      const texts = textsAdded(part, scope);
      return part.parent.parent.parent === block ? texts : ['', ...texts];
    });
    return concatenate([history.assigned.flatMap((one) => textsOf(one, scope)), ...appended]);
  }

  function textsOfValue(node: TS.Node, holder: TS.Node, scope: Scope): string[] {
    if (ts.isStringLiteralLike(node) || ts.isNumericLiteral(node)) return [node.text];
    if (ts.isTaggedTemplateExpression(node)) {
      const appended = holder === node ? [] : (values.pushedTo(holder) ?? []);
      return concatenate([
        textsOf(node.template, scope),
        ...appended.map((part) => textsAdded(part, scope)),
      ]);
    }
    if (ts.isTemplateExpression(node)) return textsOfTemplate(node, scope);
    if (isAll(node, ts.TypeFlags.NumberLike | ts.TypeFlags.BigIntLike | ts.TypeFlags.BooleanLike))
      return ['1'];
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
      return concatenate([textsOf(node.left, scope), textsOf(node.right, scope)]);
    }
    if (ts.isObjectLiteralExpression(node)) {
      const last = node.properties.findLast(
        (one) => !one.name || /^(query|sql|text)$/.test(textOfName(one.name)),
      );
      const text = last && (ts.isSpreadAssignment(last) ? last.expression : valueOf(ts, last));
      return values.pushedTo(holder) ? textsOf(text, scope) : [HOLE];
    }
    // A cursor or a stream is made from its text.
    if (ts.isNewExpression(node))
      return /(Cursor|QueryStream)$/.test(node.expression.getText())
        ? textsOf(node.arguments?.[0], scope)
        : [HOLE];
    if (ts.isCallExpression(node)) return textsOfCall(node, scope);
    return values.stringsOf(node, scope) ?? textsOfAppended(node, scope);
  }

  function isRuntimes(node: TS.Node, typeName: string): boolean {
    const { name, declarations = [] } = checker.getTypeAtLocation(node).getSymbol() ?? {};
    return (
      name === typeName && declarations.some((one) => tools.packageOf(one) === RUNTIME_PACKAGE)
    );
  }

  /** A member of what `toSql`, or a helper that is given a row filter, returns: one condition. */
  function isRowFilter(expression: TS.Node): boolean {
    const [declaration] = declarationsAt(tools, expression);
    let holder: TS.Node | undefined;
    if (declaration && ts.isBindingElement(declaration)) holder = declaration.parent.parent;
    else if (ts.isPropertyAccessExpression(expression)) {
      holder = declarationsAt(tools, expression.expression)[0] ?? expression.expression;
    }
    if (!holder) return false;
    const source = valueOf(ts, holder) ?? holder;
    const args = ts.isCallExpression(source) ? source.arguments : [];
    return isRuntimes(source, 'Sql') || args.some((one) => isRuntimes(one, 'RowFilter'));
  }

  function textsOf(expression: TS.Node | undefined, scope: Scope): string[] {
    if (active.size === 0) steps = 0;
    // Past this, what is cut off may be any statement.
    if (++steps > MOST_STEPS) return [`;${HOLE}`];
    if (!expression) return [HOLE];
    // In `text = text + more`, the inner `text` is any of its other values.
    const fresh = values
      .valuesOf(innermost(ts, expression), scope)
      .filter((value) => !active.has(value));
    const texts = fresh.flatMap((value) => {
      active.add(value);
      const own = textsOfValue(value, expression, scope);
      active.delete(value);
      return own;
    });
    const known = texts.length > 0 ? [...new Set(texts)] : [HOLE];
    return known.some((text) => text.includes(HOLE)) && isRowFilter(expression) ? [PART] : known;
  }

  return textsOf;
}
