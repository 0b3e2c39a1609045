import type * as TS from 'typescript';
import { declarationsAt, functionOf, innermost, isTransparent } from '../support/syntax';
import type { Tools } from '../support/tools';
import type { Mentions } from './mentions';
import {
  isCall,
  isFragmentType,
  isThenable,
  libraryOfType,
  type Call,
  type LibraryUse,
} from './uses';
import { bind, type Scope, type Values } from './values';

/** The library calls that make up a query, wherever in the project they are written. */
export interface Origin {
  /** Those that it is built by, one after the other. */
  readonly links: readonly LibraryUse[];
  /** Those inside their arguments: subqueries and fragments. */
  readonly nested: readonly LibraryUse[];
  /** Where following stopped before the query's start was found. */
  readonly lost: readonly TS.Node[];
}

/** The whole of `a.b().c()`, from any link of it. */
export function chainAround(tools: Tools, node: TS.Node): TS.Node {
  const { ts } = tools;
  const { parent } = node;
  const continues =
    isTransparent(ts, parent) ||
    ((ts.isPropertyAccessExpression(parent) || ts.isCallExpression(parent)) &&
      parent.expression === node);
  return continues ? chainAround(tools, parent) : node;
}

function startsQuery(use: LibraryUse): boolean {
  const { role, name, library } = use;
  if (name === 'createQueryBuilder' || (library.judge?.(use)?.access ?? 'none') !== 'none')
    return true;
  return role !== undefined && role !== 'passive' && role !== 'runs' && role !== 'functions';
}

/** A value that holds a query in the making, as opposed to a client. */
export function isBuilder(tools: Tools, node: TS.Node): boolean {
  const type = tools.checker.getTypeAtLocation(node).getNonNullableType();
  return (
    !!libraryOfType(tools, type) &&
    (isThenable(type) || /Builder|Chainable|Cursor/.test(type.symbol?.name ?? ''))
  );
}

export function createOrigins(
  tools: Tools,
  { referencesTo }: Mentions,
  values: Values,
  useOf: (call: Call, scope?: Scope) => LibraryUse | undefined,
): (expression: TS.Node, scope: Scope) => Origin {
  const { ts, checker } = tools;

  return (expression, scope) => {
    const links = new Set<Call>();
    const nested = new Set<Call>();
    const lost: TS.Node[] = [];
    const walked = new Set<TS.Node>();
    const scanned = new Set<TS.Node>();

    function scanHelper(reference: TS.Node, args?: readonly TS.Node[]): void {
      const own = declarationsAt(tools, reference).filter((one) =>
        tools.isProjectFile(one.getSourceFile()),
      );
      const fn = functionOf(tools, own);
      if (fn && args) bind(tools, scope, fn, args);
      if (fn?.body && !(ts.getCombinedModifierFlags(fn) & ts.ModifierFlags.Async)) scan(fn.body);
    }

    /** What is awaited inside an argument is a query of its own. */
    function scan(node: TS.Node): void {
      if (scanned.has(node) || ts.isAwaitExpression(node) || ts.isTypeNode(node)) return;
      scanned.add(node);
      if (isCall(tools, node)) {
        const use = useOf(node);
        if (use) nested.add(node);
        else if (ts.isCallExpression(node)) scanHelper(node.expression, node.arguments);
        // `subquery.as('a')`
        if (use?.receiver && !isCall(tools, use.receiver)) scanValue(use.receiver);
      } else if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) {
        if (
          (node.parent as TS.CallExpression).expression !== node &&
          (node.parent as TS.NamedDeclaration).name !== node
        )
          scanValue(node);
        if (ts.isIdentifier(node)) return;
      }
      ts.forEachChild(node, scan);
    }

    function scanValue(node: TS.Node): void {
      scanHelper(node);
      const type = checker.getTypeAtLocation(node).getNonNullableType();
      const isPart = isBuilder(tools, node) || isFragmentType(tools, type);
      if (isPart)
        for (const value of values.valuesOf(node, scope)) if (isCall(tools, value)) scan(value);
    }

    /** A builder in a variable may be added to by other statements. */
    function addContinuations(variable: TS.Declaration | undefined): void {
      if (!variable || !ts.isVariableDeclaration(variable) || walked.has(variable)) return;
      if (!ts.findAncestor(variable, ts.isFunctionLike) || !isBuilder(tools, variable.name)) return;
      walked.add(variable);
      for (const reference of referencesTo(variable)) {
        const chain = chainAround(tools, reference);
        const { parent } = chain;
        if (innermost(ts, chain) !== reference) walk(chain, true);
        if (ts.isCallExpression(parent) && !useOf(parent))
          scanHelper(parent.expression, parent.arguments);
      }
    }

    function walk(node: TS.Node, isStarted: boolean): void {
      addContinuations(declarationsAt(tools, node)[0]);
      for (const value of values.valuesOf(node, scope)) {
        if (walked.has(value)) continue;
        walked.add(value);
        const use = isCall(tools, value) ? useOf(value) : undefined;
        if (!use) {
          if (!isStarted) lost.push(value);
          continue;
        }
        links.add(use.call);
        const { call, receiver, name } = use;
        if (ts.isTaggedTemplateExpression(call)) scan(call.template);
        else if (!/^(then|catch|finally)$/.test(name)) call.arguments.forEach(scan);
        const starts =
          isStarted ||
          (startsQuery(use) &&
            (use.role !== 'fragments' || !receiver || !isBuilder(tools, receiver)));
        if (receiver && (!starts || isCall(tools, receiver) || isBuilder(tools, receiver)))
          walk(receiver, starts);
        else if (!starts) lost.push(value);
      }
    }

    walk(expression, false);
    const { parent } = expression;
    if (ts.isBinaryExpression(parent)) addContinuations(declarationsAt(tools, parent.left)[0]);
    else if (ts.isCallExpression(parent) && !useOf(parent))
      scanHelper(parent.expression, parent.arguments);
    else addContinuations(parent as TS.Declaration);
    const usesOf = (calls: Set<Call>): LibraryUse[] =>
      [...calls].flatMap((call) => useOf(call, scope) ?? []);
    return { links: usesOf(links), nested: usesOf(nested), lost };
  };
}
