import type * as TS from 'typescript';
import type { Access, DatabaseCall, RepositoryMethod } from '../model';
import type { Wrappers } from '../status/wrappers';
import { memo } from '../support/collections';
import { declarationsAt, functionOf, partsOf } from '../support/syntax';
import type { Tools } from '../support/tools';
import { calleeOf, type Call } from './database-calls';
import { changesState } from './state';

type Fn = TS.FunctionLikeDeclaration;

/** A call that is not to a database, and may be to a repository's method. */
interface OtherCall {
  readonly target: readonly TS.Declaration[];
  readonly helper: Fn | undefined;
  /** What it counts as when it is not. */
  readonly fallback: Access | undefined;
}

/** What one function shows, apart from the functions it calls. */
interface Evidence {
  readonly accesses: Set<Access>;
  readonly helpers: Set<Fn>;
  readonly calls: OtherCall[];
  changesState: boolean;
}

export interface BodyTools {
  readonly wrappers: Wrappers;
  databaseCallOf(call: Call): DatabaseCall | undefined;
  methodAt(declaration: TS.Declaration): RepositoryMethod | undefined;
  /** From the config and the name. */
  statedAccessOf(method: RepositoryMethod): Access;
}

export interface Bodies {
  bodyAccessOf(fn: Fn): Access | 'none';
  /** Asks nothing about repositories, so it can be used in finding them. */
  queriesDatabase(fn: Fn): boolean;
}

export function createBodies(tools: Tools, parts: BodyTools): Bodies {
  const { ts, checker } = tools;
  const { wrapperKindOf, outcomesOf } = parts.wrappers;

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

  function addCall(call: Call, evidence: Evidence): void {
    for (const argument of ts.isCallExpression(call) ? call.arguments : []) {
      const passed = helperOf(declarationsAt(tools, argument));
      if (passed) evidence.helpers.add(passed);
    }
    const database = parts.databaseCallOf(call);
    if (database) return void evidence.accesses.add(database.access);
    const target = targetOf(calleeOf(tools, call));
    const helper = helperOf(target);
    if (helper) evidence.helpers.add(helper);
    const isClient = target.some(tools.libraryOf);
    const fallback = helper || isClient ? undefined : accessOfOpaque(call, target);
    evidence.calls.push({ target, helper, fallback });
  }

  const evidenceIn = memo((fn: Fn): Evidence => {
    const evidence: Evidence = {
      accesses: new Set(),
      helpers: new Set(),
      calls: [],
      changesState: false,
    };
    const visit = (node: TS.Node): void => {
      if (ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node)) addCall(node, evidence);
      if (changesState(tools, node, fn)) {
        evidence.changesState = true;
        evidence.accesses.add('unknown');
      }
      ts.forEachChild(node, visit);
    };
    for (const part of [...fn.parameters, fn.body]) if (part) visit(part);
    return evidence;
  });

  /** Gathered per function and then joined, so that recursion cannot leave a partial answer. */
  const evidenceFrom = memo((start: Fn): Evidence[] => {
    const reached = new Set([start]);
    for (const fn of reached) for (const helper of evidenceIn(fn).helpers) reached.add(helper);
    return [...reached].map(evidenceIn);
  });

  const shows = (fn: Fn, access: Access): boolean =>
    evidenceFrom(fn).some(
      ({ accesses, calls }) => accesses.has(access) || calls.some((c) => c.fallback === access),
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
    queriesDatabase: (fn) => shows(fn, 'read') || shows(fn, 'write'),
    bodyAccessOf: memo((fn: Fn) => {
      const found = evidenceFrom(fn).flatMap(({ accesses, calls }) => [
        ...accesses,
        ...calls.map(accessOfCall),
      ]);
      return (['write', 'unknown', 'read'] as const).find((a) => found.includes(a)) ?? 'none';
    }),
  };
}
