import type * as TS from 'typescript';
import type { Verdict } from '../libraries';
import type { Access, Doubt, RepositoryMethod } from '../model';
import type { Wrappers } from '../status/wrappers';
import { memo } from '../support/collections';
import { declarationsAt, functionOf, lastNameOf, partsOf, dottedNameOf } from '../support/syntax';
import type { Tools } from '../support/tools';
import type { DatabaseCalls } from './database-calls';
import { createDoubts, type Question } from './doubts';
import { chainAround } from './origins';
import { changesState } from './state';
import { calleeOf, isCall, type Call } from './uses';
import { bind, type Scope } from './values';

type Fn = TS.FunctionLikeDeclaration;

/** A call that is not to a database, and may be to a repository's method. */
interface OtherCall {
  readonly call: Call;
  readonly target: readonly TS.Declaration[];
  readonly helper: Fn | undefined;
  /** What it counts as when it is not. */
  readonly fallback: Access | undefined;
}

/** What one function shows, apart from the functions it calls. */
interface Evidence {
  readonly accesses: Set<Access>;
  readonly helpers: Set<Fn>;
  /** Functions that are given to other code, which may call them with anything. */
  readonly handedOn: Set<Fn>;
  /** Constructors, getters, overrides and held functions, of which only the queries count. */
  readonly others: Set<Fn>;
  readonly calls: OtherCall[];
  readonly questions: { readonly node: TS.Node; readonly ask: Question }[];
  changesState: boolean;
  runsQuery: boolean;
}

export interface BodyTools {
  readonly wrappers: Wrappers;
  readonly calls: DatabaseCalls;
  /** The config says that it reads. */
  isVouchedFor(method: RepositoryMethod): boolean;
  methodAt(declaration: TS.Declaration): RepositoryMethod | undefined;
  /** From the config and the name. */
  statedAccessOf(method: RepositoryMethod): Access;
}

export interface Bodies {
  bodyAccessOf(fn: Fn): Access | 'none';
  /** The first thing that it may do to a database and that is not known to read. */
  doubtIn(fn: Fn): Doubt | undefined;
  /** Whether it sends anything, as opposed to building queries for others to send. */
  runsQuery(fn: Fn): boolean;
  /** Asks nothing about repositories, so it can be used in finding them. */
  queriesDatabase(fn: Fn): boolean;
}

export function createBodies(tools: Tools, parts: BodyTools): Bodies {
  const { ts, checker } = tools;
  const { wrapperKindOf, outcomesOf } = parts.wrappers;
  const { calls } = parts;
  const doubts = createDoubts(tools, calls);

  function targetOf(expression: TS.Node): readonly TS.Declaration[] {
    const isIndirect =
      ts.isPropertyAccessExpression(expression) && /^(apply|bind|call)$/.test(expression.name.text);
    const found = declarationsAt(tools, expression);
    const isBuiltIn = isIndirect && found.some(tools.isStandard);
    return isBuiltIn ? declarationsAt(tools, expression.expression) : found;
  }

  function helperOf(declarations: readonly TS.Declaration[]): Fn | undefined {
    const own = declarations.filter((node) => tools.isProjectFile(node.getSourceFile()));
    const fn = functionOf(tools, own);
    return fn && tools.isProjectFile(fn.getSourceFile()) ? fn : undefined;
  }

  /** A call with no body to read may reach data if it is asynchronous or has lost its type. */
  function accessOfOpaque(call: Call, target: readonly TS.Declaration[]): Access | undefined {
    if (target.some(tools.isStandard) && !target.some(ts.isFunctionDeclaration)) return undefined;
    const type = checker.getTypeAtLocation(call);
    const kinds = outcomesOf(type).map(wrapperKindOf);
    if (kinds.includes('write')) return 'write';
    if (kinds.includes('read')) return 'read';
    const isUntyped = checker.getTypeAtLocation(calleeOf(tools, call)).flags & ts.TypeFlags.Any;
    return isUntyped || partsOf(type).some((p) => p.getProperty('then')) ? 'unknown' : undefined;
  }

  /** The functions that a callee may be besides the one that it is declared as. */
  function alternativesTo(
    callee: TS.Node,
    target: readonly TS.Declaration[],
    helper: Fn | undefined,
  ): Fn[] {
    const own = target.filter((node) => tools.isProjectFile(node.getSourceFile()));
    const isHeld =
      !helper && !own.some(ts.isFunctionLike) && (own.length > 0 || target.length === 0);
    const held = isHeld ? calls.valuesOf(callee) : [];
    return [...own.flatMap(calls.overridesOf), ...held].flatMap(
      (node) => helperOf([node as TS.Declaration]) ?? [],
    );
  }

  function addCall(call: Call, evidence: Evidence): void {
    const callee = calleeOf(tools, call);
    const pose = (ask: Question | undefined): void =>
      void (ask && evidence.questions.push({ node: callee, ask }));
    for (const argument of ts.isCallExpression(call) ? call.arguments : []) {
      const passed = helperOf(declarationsAt(tools, argument));
      if (passed) evidence.helpers.add(passed);
      if (passed) evidence.handedOn.add(passed);
    }
    const use = calls.useOf(call);
    const database = calls.databaseCallOf(call);
    const sends = use?.role === 'runs' || use?.role === 'statements';
    if (sends || (database && checker.getTypeAtLocation(call).symbol?.name === 'Promise'))
      evidence.runsQuery = true;
    if (database && database.access !== 'unknown')
      return void evidence.accesses.add(database.access);
    if (use) {
      const ask: Question = (scope) => calls.verdictOf(calls.useOf(call, scope) ?? use, scope);
      if (database || use.role === 'fragments' || calls.verdictOf(use, new Map()).access !== 'none')
        return pose(ask);
      if (!use.role) pose(doubts.ofUnlisted(call));
    } else if (database) return pose((scope) => calls.sqlGivenTo(call, scope));
    const target = targetOf(callee);
    const helper = helperOf(target);
    const alternatives = use ? [] : alternativesTo(callee, target, helper);
    if (helper) evidence.helpers.add(helper);
    for (const other of alternatives) evidence.others.add(other);
    if (!use && !helper && alternatives.length === 0 && !isWrapperCall(call))
      pose(doubts.ofOpaque(call, target));
    const fallback = helper || use ? undefined : accessOfOpaque(call, target);
    evidence.calls.push({ call, target, helper, fallback });
  }

  const isWrapperCall = (call: Call): boolean =>
    outcomesOf(checker.getTypeAtLocation(call)).some(wrapperKindOf);

  /** The steps that run code, or a query, with no call to show for it. */
  function addImplicit(node: TS.Node, evidence: Evidence): void {
    const isMember = ts.isPropertyAccessExpression(node);
    if (ts.isNewExpression(node)) {
      const members = declarationsAt(tools, node.expression)
        .filter(ts.isClassLike)
        .flatMap((one) => [...one.members]);
      const constructor = helperOf(members.filter(ts.isConstructorDeclaration));
      if (constructor) evidence.others.add(constructor);
    } else if (isMember && node.expression.kind === ts.SyntaxKind.ThisKeyword) {
      const getter = declarationsAt(tools, node).find(ts.isGetAccessor);
      if (getter?.body) evidence.others.add(getter);
    }
    if (!isMember && !ts.isIdentifier(node) && !ts.isCallExpression(node)) return;
    const { parent } = node;
    const isUsed =
      ts.isAwaitExpression(parent) ||
      ts.isReturnStatement(parent) ||
      ts.isArrayLiteralExpression(parent) ||
      ts.isTemplateSpan(parent) ||
      ts.isExpressionStatement(parent) ||
      (parent as Fn).body === node ||
      (ts.isCallExpression(parent) && parent.expression !== node && !!calls.useOf(parent));
    const ask =
      doubts.ofReference(node) ??
      (isUsed && chainAround(tools, node) === node ? doubts.ofBuilt(node) : undefined);
    if (ask) evidence.questions.push({ node, ask });
  }

  const evidenceIn = memo((fn: Fn): Evidence => {
    const evidence: Evidence = {
      accesses: new Set(),
      helpers: new Set(),
      handedOn: new Set(),
      others: new Set(),
      calls: [],
      questions: [],
      changesState: false,
      runsQuery: false,
    };
    const visit = (node: TS.Node): void => {
      if (isCall(tools, node)) addCall(node, evidence);
      addImplicit(node, evidence);
      if (changesState(tools, node, fn)) evidence.changesState = true;
      ts.forEachChild(node, visit);
    };
    for (const part of [...fn.parameters, fn.body]) if (part) visit(part);
    return evidence;
  });

  /** Gathered per function and then joined, so that recursion cannot leave a partial answer. */
  function reach(start: Fn, next: (evidence: Evidence) => Iterable<Fn>): Evidence[] {
    const reached = new Set([start]);
    for (const fn of reached) for (const helper of next(evidenceIn(fn))) reached.add(helper);
    return [...reached].map(evidenceIn);
  }
  const evidenceFrom = memo((start: Fn) => reach(start, ({ helpers }) => helpers));

  const isVouchedFor = (fn: Fn): boolean =>
    [fn, fn.parent].some((node) => {
      const method = parts.methodAt(node as TS.Declaration);
      return !!method && method.implementation === fn && parts.isVouchedFor(method);
    });

  /** What it does to databases, with each helper's parameters taken from the calls on the way. */
  const verdictsFrom = memo((start: Fn): (Verdict & { node?: TS.Node })[] => {
    const all = reach(start, ({ helpers, others }) =>
      [...helpers, ...others].filter((fn) => !isVouchedFor(fn)),
    );
    const scope: Scope = new Map();
    const handedOn = new Set([start, ...all.flatMap((one) => [...one.handedOn])]);
    for (const { call, helper } of all.flatMap((one) => one.calls)) {
      const isPlain =
        ts.isCallExpression(call) &&
        !/\.(apply|bind|call)$/.test(dottedNameOf(ts, call.expression));
      if (helper && !isPlain) handedOn.add(helper);
      else if (helper && isPlain) bind(tools, scope, helper, call.arguments);
    }
    for (const fn of handedOn) for (const parameter of fn.parameters) scope.delete(parameter);
    return all.flatMap(({ accesses, questions }) => [
      ...[...accesses].map((access) => ({ access })),
      ...questions.map(({ node, ask }) => ({ ...ask(scope), node })),
    ]);
  });

  const shows = (fn: Fn, access: Access): boolean =>
    evidenceFrom(fn).some(
      ({ accesses, calls, changesState }) =>
        accesses.has(access) ||
        calls.some((c) => c.fallback === access) ||
        (changesState && access === 'unknown'),
    );

  function accessOfCall({ target, helper, fallback }: OtherCall): Access | undefined {
    const [method] = target.flatMap((declaration) => parts.methodAt(declaration) ?? []);
    const stated = method ? parts.statedAccessOf(method) : 'unknown';
    if (stated === 'unknown' || fallback === 'write') return fallback;
    if (!helper || stated === 'read') return stated;
    // `createQuery` and `addFilters` are named like writes, but their bodies show they are not.
    const result = checker.getSignatureFromDeclaration(helper)?.getReturnType();
    const waitsForUnknown = result?.symbol?.name === 'Promise' && shows(helper, 'unknown');
    return waitsForUnknown || evidenceFrom(helper).some((e) => e.changesState)
      ? 'write'
      : undefined;
  }

  return {
    runsQuery: (fn) => evidenceFrom(fn).some((one) => one.runsQuery),
    queriesDatabase: (fn) => shows(fn, 'read') || shows(fn, 'write'),
    bodyAccessOf: memo((fn: Fn) => {
      const found = [
        ...verdictsFrom(fn).map(({ access }) => access),
        ...evidenceFrom(fn).flatMap((one) => [
          one.changesState && 'unknown',
          ...one.calls.map(accessOfCall),
        ]),
      ];
      return (['write', 'unknown', 'read'] as const).find((a) => found.includes(a)) ?? 'none';
    }),
    doubtIn(fn) {
      const { node, doubt } = verdictsFrom(fn).find(({ access }) => access === 'unknown') ?? {};
      if (!node) return undefined;
      const name = lastNameOf(ts, isCall(tools, node) ? calleeOf(tools, node) : node) ?? node;
      return {
        node: name,
        reason: `${name.getText().replace(/\s+/g, ' ').slice(0, 60)} may write: ${doubt}`,
      };
    },
  };
}
