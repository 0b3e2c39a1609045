import { declarationsAt, innermost, isTestFile, lastNameOf } from '@authzctx/analysis';
import { resolveAlias, textOfName, valueOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { ts } from '../project/compiler';
import { shown } from '../project/paths';

export interface ActionUses {
  /** A `*` stands for the computed part of a template, as in `${resource}:read`. */
  readonly actions: readonly string[];
  /** `file:line` of each action that is known only at run time, wholly or in part. */
  readonly computedAt: readonly string[];
}

/** For each call that names actions: its owner, and the keys of its argument that hold them. */
const CALLS = new Map<string, { owner: string; keys?: readonly string[] }>([
  ['allocate', { owner: 'ScopeAllocator', keys: ['readScope', 'writeScope'] }],
  ['literal', { owner: 'ActionComposing', keys: ['action'] }],
  ['requireScope', { owner: 'AuthzIO' }],
  ['RequireScope', { owner: 'AuthzIO' }],
  ['can', { owner: 'AuthzIO' }],
  ['requestBoolPolicy', { owner: 'AuthzIO' }],
]);

export const MAY_NAME_ACTIONS = /\b(ScopeAllocator|ActionComposing|AuthzIO|[rR]equireScope)\b/;
const ADAPTER_IMPORT = /@authzctx\/runtime\/(express|fastify|nestjs|fetch)\b/;

export function findActionUses(
  program: TS.Program,
  files: readonly TS.SourceFile[],
  root: string,
): ActionUses {
  const checker = program.getTypeChecker();
  const tools = { ts, checker };
  const actions: string[] = [];
  const computedAt = new Set<string>();

  /** Follows constants to the expression that they were given. */
  function origin(expression: TS.Node, seen = new Set<TS.Node>()): TS.Node {
    const node = innermost(ts, expression);
    const [declaration] = declarationsAt(tools, node);
    if (!declaration || seen.has(declaration)) return node;
    const isVariable = ts.isVariableDeclaration(declaration);
    if (isVariable && !(ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const)) return node;
    const value = valueOf(ts, declaration);
    return value ? origin(value, seen.add(declaration)) : node;
  }

  function literalsOf(type: TS.Type): string[] | undefined {
    const members = type.isUnion() ? type.types : [type];
    return members.every((member) => member.isStringLiteral())
      ? members.map(({ value }) => value)
      : undefined;
  }

  function textsOf(expression: TS.Node): string[] {
    const node = origin(expression);
    const all = (nodes: readonly TS.Node[]): string[] => nodes.flatMap(textsOf);
    const joined = (heads: string[], tails: string[]): string[] =>
      heads.flatMap((head) => tails.map((tail) => head + tail));
    if (ts.isStringLiteralLike(node)) return [node.text];
    if (ts.isArrayLiteralExpression(node)) return all(node.elements);
    if (ts.isSpreadElement(node)) return textsOf(node.expression);
    if (ts.isConditionalExpression(node)) return all([node.whenTrue, node.whenFalse]);
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.PlusToken) {
      return joined(textsOf(node.left), textsOf(node.right));
    }
    if (ts.isTemplateExpression(node)) {
      return node.templateSpans.reduce(
        (heads, span) => joined(joined(heads, textsOf(span.expression)), [span.literal.text]),
        [node.head.text],
      );
    }
    const type = checker.getTypeAtLocation(node);
    return literalsOf(type.getNumberIndexType() ?? type) ?? literalsOf(type) ?? ['*'];
  }

  /** Its literals are found where they are built. */
  function isComposed(argument: TS.Node): boolean {
    const node = origin(argument);
    if (/^[\w.]*ActionComposing\./.test(node.getText())) return true;
    return checker.getTypeAtLocation(node).getProperty('kind') !== undefined;
  }

  function isOwnedBy(callee: TS.Node, owner: string): boolean {
    const { text } = callee.getSourceFile();
    if (ts.isIdentifier(callee)) {
      return text.includes(owner) || (/Scope$/.test(callee.text) && ADAPTER_IMPORT.test(text));
    }
    if (!ts.isPropertyAccessExpression(callee)) return false;
    return [callee.expression, origin(callee.expression)].some((receiver) => {
      const name = lastNameOf(ts, receiver);
      const symbol = name && checker.getSymbolAtLocation(name);
      return textOfName(name) === owner || (!!symbol && resolveAlias(tools, symbol).name === owner);
    });
  }

  function textsAt(argument: TS.Node, key: string): string[] {
    const options = origin(argument);
    const property = ts.isObjectLiteralExpression(options)
      ? options.properties.find(({ name }) => textOfName(name) === key)
      : checker.getTypeAtLocation(options).getProperty(key)?.valueDeclaration;
    const value = property && valueOf(ts, property);
    return value ? textsOf(value) : ['*'];
  }

  function collect({ expression, arguments: all }: TS.CallExpression): void {
    const [argument] = all;
    const call = CALLS.get(textOfName(lastNameOf(ts, expression)));
    if (!call || !argument || !isOwnedBy(expression, call.owner)) return;
    if (!call.keys && isComposed(argument)) return;
    for (const text of call.keys?.flatMap((key) => textsAt(argument, key)) ??
      all.flatMap(textsOf)) {
      // A wholly unknown action would excuse every misspelling.
      if (/[^*:]/.test(text)) actions.push(text);
      if (!text.includes('*')) continue;
      const file = argument.getSourceFile();
      const { line } = file.getLineAndCharacterOfPosition(argument.getStart());
      computedAt.add(`${shown(file.fileName)}:${line + 1}`);
    }
  }

  function visit(node: TS.Node): void {
    if (ts.isCallExpression(node)) collect(node);
    ts.forEachChild(node, visit);
  }

  for (const file of files) if (!isTestFile(root, file.fileName)) visit(file);
  return { actions, computedAt: [...computedAt] };
}
