import {
  type Analysis,
  declarationsAt,
  functionOf,
  lastNameOf,
  textOfName,
  valueOf,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { chainAround } from './database/chains';
import { encloses } from './database/inherited';
import { wrapperConstructorOf } from './database/wrapper-calls';
import type { Rule, RuleContext } from './rule';
import { functionAround, nodesOf } from './wrappers/nodes';

const messages = {
  unfiltered:
    'The wrapper says that {{filter}} limits its rows, but this query does not use it. ' +
    'Put the filter into its WHERE clause.',
  unused:
    'Nothing that this wrapper holds or runs uses {{filter}}, so it would pass rows that the ' +
    'principal may not touch. Put the filter into the query.',
};

type Call = TS.CallExpression | TS.TaggedTemplateExpression;

function descendantsOf({ ts }: Analysis, root: TS.Node): TS.Node[] {
  const nodes = [root];
  for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
  return nodes;
}

interface Flow {
  sourcesOf(start: TS.Node): TS.Node[];
  usesOf(variable: TS.Node): TS.Identifier[];
  variableOf(name: TS.Node): TS.Declaration | undefined;
}

/** Follows the local variables of one function, forwards and backwards. */
function createFlow(analysis: Analysis, fn: TS.Node): Flow {
  const { ts } = analysis;
  const names = descendantsOf(analysis, fn).filter(ts.isIdentifier);
  const variableOf = (name: TS.Node): TS.Declaration | undefined => {
    const [declared] = declarationsAt(analysis, name);
    const isPart = declared && ts.isBindingElement(declared);
    const variable = isPart ? ts.walkUpBindingElementsAndPatterns(declared) : declared;
    return variable &&
      encloses(fn, variable) &&
      (ts.isVariableDeclaration(variable) || ts.isParameter(variable))
      ? variable
      : undefined;
  };
  const usesOf = (variable: TS.Node): TS.Identifier[] =>
    names.filter((name) => name.pos >= variable.end && variableOf(name) === variable);

  /** What a variable is given on every path: at its declaration, or later in the same block. */
  function valuesOf(variable: TS.Declaration): TS.Node[] {
    const block = variable.parent.parent.parent;
    const assigned = usesOf(variable).flatMap(({ parent }) =>
      ts.isBinaryExpression(parent) &&
      parent.operatorToken.kind === ts.SyntaxKind.EqualsToken &&
      parent.parent.parent === block
        ? parent.right
        : [],
    );
    return [valueOf(ts, variable) ?? [], assigned].flat();
  }

  /** An expression, and all that its variables were made from. */
  function sourcesOf(start: TS.Node): TS.Node[] {
    const roots = new Set([start]);
    for (const root of roots) {
      for (const name of descendantsOf(analysis, root).filter(ts.isIdentifier)) {
        const variable = variableOf(name);
        for (const value of variable ? valuesOf(variable) : []) roots.add(value);
      }
    }
    return [...new Set([...roots].flatMap((root) => descendantsOf(analysis, root)))];
  }
  return { sourcesOf, usesOf, variableOf };
}

function queries(analysis: Analysis, call: Call, isWrite: boolean): boolean {
  const { ts } = analysis;
  const callee = ts.isCallExpression(call) ? call.expression : call.tag;
  const declarations = declarationsAt(analysis, callee);
  const helper = declarations.some(analysis.methodAt)
    ? undefined
    : functionOf(analysis, declarations);
  const access = analysis.databaseCallOf(call)?.access ?? (helper && analysis.bodyAccessOf(helper));
  if (!isWrite) return access === 'read' || (access === 'unknown' && !helper);
  // A plain insert changes no stored row.
  const text = chainAround(analysis, call).getText();
  const isInsert =
    /\b(insert(Into)?|create(Many)?)\b/i.test(text) && !/conflict|duplicate|replace/i.test(text);
  return (access === 'write' || (access === 'unknown' && !helper)) && !isInsert;
}

function checkWrapper(
  { analysis, report }: RuleContext<keyof typeof messages>,
  call: TS.CallExpression,
  isWrite: boolean,
): void {
  const { ts } = analysis;
  const [, second, third] = call.arguments;
  const [claim, content] = isWrite ? [second, third] : [third, second];
  const property =
    claim &&
    ts.isObjectLiteralExpression(claim) &&
    claim.properties.find(({ name }) => textOfName(name) === 'filter');
  const filter = property && valueOf(ts, property);
  if (!filter || !content) return;
  const { sourcesOf, usesOf, variableOf } = createFlow(
    analysis,
    functionAround(ts, call) ?? call.getSourceFile(),
  );
  const held = variableOf(filter);
  const usesFilter = (node: TS.Node): boolean =>
    sourcesOf(node).some((one) =>
      held ? ts.isIdentifier(one) && variableOf(one) === held : one.getText() === filter.getText(),
    );

  /** A query that is begun in a variable may get the filter wherever that is used. */
  function isFiltered(chain: TS.Node): boolean {
    if (usesFilter(chain)) return true;
    const uses = ts.isVariableDeclaration(chain.parent) ? usesOf(chain.parent) : [];
    return uses.length > 0 && uses.every((use) => isFiltered(chainAround(analysis, use)));
  }

  const data = { filter: filter.getText() };
  const isCall = (node: TS.Node): node is Call =>
    ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);
  const found = sourcesOf(content)
    .filter(isCall)
    .filter((one) => queries(analysis, one, isWrite));
  const chains = new Map(
    found.sort((a, b) => b.end - a.end).map((one) => [chainAround(analysis, one), one]),
  );
  // A subquery is part of the statement around it.
  const isInner = (chain: TS.Node): boolean =>
    [...chains.keys()].some((outer) => outer !== chain && encloses(outer, chain));
  const unfiltered = [...chains].filter(([chain]) => !isInner(chain) && !isFiltered(chain));
  for (const [, query] of unfiltered) {
    const node = lastNameOf(ts, ts.isCallExpression(query) ? query.expression : query.tag) ?? query;
    report({ node, messageId: 'unfiltered', data });
  }
  if (unfiltered.length === 0 && !usesFilter(content))
    report({ node: filter, messageId: 'unused', data });
}

export const requireRowFilter: Rule<keyof typeof messages> = {
  name: 'require-row-filter',
  description: 'Require each query behind a wrapper that names a row filter to use that filter',
  messages,
  check(context) {
    const { analysis, file } = context;
    if (!file.text.includes('filter')) return;
    const { ts } = analysis;
    for (const call of nodesOf<TS.CallExpression>(ts, file, ts.SyntaxKind.CallExpression)) {
      const shape = call.arguments.length === 3 && wrapperConstructorOf(analysis, call);
      if (shape === 'aggregate' || shape === 'run') checkWrapper(context, call, shape === 'run');
    }
  },
};
