import {
  type Analysis,
  type DatabaseCall,
  declarationsAt,
  innermost,
  isFunctionValue,
  perAnalysis,
  textOfName,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { nodesOf } from '../wrappers/nodes';
import { chainAround } from './chains';
import { isInRepository } from './inherited';

type Call = TS.CallExpression | TS.TaggedTemplateExpression;

export interface Query {
  readonly call: Call;
  readonly callee: TS.Node;
  readonly found: DatabaseCall;
}

/** Classes that are no repositories themselves, but whose methods are checked in one that is. */
const lendersOf = perAnalysis(
  (analysis) =>
    new Set<TS.Node | undefined>(
      analysis.program
        .getSourceFiles()
        .flatMap((file) => analysis.repositoriesIn(file))
        .flatMap(({ inheritedMethods }) => inheritedMethods)
        .flatMap(({ implementation, declarations }) => [implementation, declarations[0]?.parent])
        .filter((node) => node && !analysis.ts.isSourceFile(node)),
    ),
);

/** Inside a repository, or in a function of the same file that nothing else can call. */
export function isCovered(analysis: Analysis, node: TS.Node, seen = new Set<TS.Node>()): boolean {
  const { ts, checker } = analysis;
  if (isInRepository(analysis, node)) return true;
  const file = node.getSourceFile();
  const helper = ts.findAncestor(
    node,
    (one) =>
      (ts.isFunctionDeclaration(one) && one.parent === file) ||
      (ts.isVariableDeclaration(one) &&
        one.parent.parent.parent === file &&
        !!one.initializer &&
        isFunctionValue(ts, one.initializer)),
  ) as TS.FunctionDeclaration | TS.VariableDeclaration | undefined;
  const isPrivate = helper && !(ts.getCombinedModifierFlags(helper) & ts.ModifierFlags.Export);
  if (isPrivate && analysis.repositoriesIn(file).length > 0) {
    if (seen.has(helper)) return true;
    seen.add(helper);
    const isUse = (name: TS.Identifier): boolean =>
      name.text === textOfName(helper.name) &&
      name !== helper.name &&
      (ts.isExportSpecifier(name.parent) || declarationsAt({ ts, checker }, name).includes(helper));
    return nodesOf<TS.Identifier>(ts, file, ts.SyntaxKind.Identifier)
      .filter(isUse)
      .every((use) => isCovered(analysis, use, seen));
  }
  const mayLend = (one: TS.Node): boolean => ts.isClassLike(one) || ts.isFunctionLike(one);
  return !!ts.findAncestor(node, (one) => mayLend(one) && lendersOf(analysis).has(one));
}

/** `(query: QueryBuilder) => query.select(…)` only shapes a query that its caller owns. */
function shapesGivenQuery(analysis: Analysis, call: Call): boolean {
  const { ts, checker } = analysis;
  const isBuilder = (node: TS.Node): boolean =>
    /Query(Builder|Interface)/.test(checker.getTypeAtLocation(node).symbol?.name ?? '');
  let root: TS.Node = call;
  while (ts.isCallExpression(root) || ts.isPropertyAccessExpression(root)) {
    root = innermost(ts, root.expression);
  }
  return declarationsAt(analysis, root).some(ts.isParameter) && isBuilder(root) && isBuilder(call);
}

/** The first database call of each chain in a file, among the calls that are wanted. */
export function queriesIn(
  analysis: Analysis,
  file: TS.SourceFile,
  isWanted: (call: Call) => boolean = () => true,
): Query[] {
  // A configured client's own code is what repositories call.
  if (file.isDeclarationFile || analysis.isClientMember(file)) return [];
  const { ts } = analysis;
  const { CallExpression, TaggedTemplateExpression } = ts.SyntaxKind;
  const calls = nodesOf<Call>(ts, file, CallExpression, TaggedTemplateExpression);
  const byChain = new Map<TS.Node, Query>();
  for (const call of calls.filter(isWanted).sort((a, b) => a.end - b.end)) {
    const found = analysis.databaseCallOf(call);
    const chain = found && chainAround(analysis, call);
    if (!chain || byChain.has(chain)) continue;
    if (found.access === 'read' && shapesGivenQuery(analysis, call)) continue;
    const callee = innermost(ts, ts.isCallExpression(call) ? call.expression : call.tag);
    byChain.set(chain, { call, callee, found });
  }
  return [...byChain.values()];
}
