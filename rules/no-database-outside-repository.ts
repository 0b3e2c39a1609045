import {
  type Analysis,
  declarationsAt,
  innermost,
  isFunctionValue,
  lastNameOf,
  textOfName,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { mayUseDatabase } from './database/allowed';
import { chainAround } from './database/chains';
import { inheritorAt, isInRepository } from './database/inherited';
import { perAnalysis } from './database/per-analysis';
import type { Rule } from './rule';
import { nodesOf } from './wrappers/nodes';

const messages = {
  outside:
    '{{name}} reaches the database ({{library}}) outside a repository, where no scope covers it. ' +
    'Move it into a repository method, or list this file under "allow.database" in ' +
    'authzctx.config.json.',
};

type Call = TS.CallExpression | TS.TaggedTemplateExpression;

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
function isCovered(analysis: Analysis, node: TS.Node, seen = new Set<TS.Node>()): boolean {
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

export const noDatabaseOutsideRepository: Rule<keyof typeof messages> = {
  name: 'no-database-outside-repository',
  description: 'Disallow database queries outside repositories',
  messages,
  check({ analysis, config, file, report }) {
    if (file.isDeclarationFile || mayUseDatabase(config, file.fileName)) return;
    // A configured client's own code is what repositories call.
    if (analysis.isClientMember(file)) return;
    const { ts } = analysis;
    const { CallExpression, TaggedTemplateExpression } = ts.SyntaxKind;
    const calls = nodesOf<Call>(ts, file, CallExpression, TaggedTemplateExpression);
    const reported = new Set<TS.Node>();
    for (const call of calls.sort((a, b) => a.end - b.end)) {
      if (isInRepository(analysis, call)) continue;
      const query = analysis.databaseCallOf(call);
      const chain = query && chainAround(analysis, call);
      if (!chain || reported.has(chain)) continue;
      if (query.access === 'read' && shapesGivenQuery(analysis, call)) continue;
      reported.add(chain);
      const callee = innermost(ts, ts.isCallExpression(call) ? call.expression : call.tag);
      if (inheritorAt(analysis, callee) || isCovered(analysis, call)) continue;
      const node = lastNameOf(ts, callee) ?? callee;
      const data = { name: textOfName(node), library: query.library };
      report({ node, messageId: 'outside', data });
    }
  },
};
