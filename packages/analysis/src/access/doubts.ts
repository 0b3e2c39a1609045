import type * as TS from 'typescript';
import type { Verdict } from '../libraries';
import { knex } from '../libraries/knex';
import { kysely } from '../libraries/kysely';
import { roleOf } from '../libraries/roles';
import { memo, wordSet } from '../support/collections';
import {
  declarationsAt,
  innermost,
  isTransparent,
  lastNameOf,
  partsOf,
  textOfName,
} from '../support/syntax';
import type { Tools } from '../support/tools';
import type { DatabaseCalls } from './database-calls';
import { chainAround, isBuilder } from './origins';
import { worstOf } from './sql';
import {
  calleeOf,
  isCall,
  isFragmentType,
  isThenable,
  libraryOfType,
  namesOf,
  receiverOf,
  type Call,
} from './uses';
import type { Scope } from './values';

/** What a step may do to a database, once it is known what the function's parameters are given. */
export type Question = (scope: Scope) => Verdict;

export interface Doubts {
  /** For a call of no library's member, and with no body to read. */
  ofOpaque(call: Call, target: readonly TS.Declaration[]): Question | undefined;
  /** For a library's member with no role, whose result may not show that it is harmless. */
  ofUnlisted(call: Call): Question | undefined;
  /** `pool.query.bind(pool)` and `ids.map(model.destroy)` run a member that no call names. */
  ofReference(node: TS.Node): Question | undefined;
  /** For a query that was built elsewhere, and that is awaited or made a part of another here. */
  ofBuilt(expression: TS.Node): Question | undefined;
}

const namesOn = (...prototypes: object[]): string[] =>
  prototypes.flatMap((one) => Object.getOwnPropertyNames(one));

/** Members of plain values and of loggers, which rows and options of type `any` are used through. */
const ORDINARY = new Set([
  ...namesOn(
    Array.prototype,
    String.prototype,
    Number.prototype,
    Date.prototype,
    Object.prototype,
    Promise.prototype,
  ),
  ...wordSet('debug error has info log test toDate toObject trace warn'),
]);
const FINDER = /^(count|find(All|AndCount(All)?|ById|ByPk|First|Many|One|Unique)?)$/;
const TAKES_SQL = /^(exec|execute|prepare|query|raw|sql|unsafe)$/;

const doubting =
  (doubt: string): Question =>
  () => ({ access: 'unknown', doubt });

const shapesQuery = (name: string): boolean =>
  /^(exists|not|val)$/.test(name) ||
  [knex, kysely].some((library) =>
    /^(passive|reads|fragments)$/.test(roleOf(library, '', name) ?? ''),
  );

/** Finds the ways to a database that are not plain calls of a library's known members. */
export function createDoubts(tools: Tools, calls: DatabaseCalls): Doubts {
  const { ts, checker } = tools;
  const typeOf = (node: TS.Node): TS.Type => checker.getTypeAtLocation(node).getNonNullableType();
  const isAny = (node: TS.Node): boolean => !!(typeOf(node).flags & ts.TypeFlags.Any);
  const canChangeData = (member: TS.Node): boolean => {
    const library = tools.libraryOf(member);
    const { owner, name } = namesOf(tools, member);
    return (
      !!library &&
      /^(prepares|runs|statements|unknown|writes)$/.test(roleOf(library, owner, name) ?? '')
    );
  };
  const isClientType = memo(
    (type: TS.Type): boolean =>
      !!libraryOfType(tools, type) &&
      checker
        .getApparentType(type)
        .getProperties()
        .some((one) => one.declarations?.some(canChangeData)),
  );
  const isClient = (node: TS.Node): boolean => isClientType(typeOf(innermost(ts, node)));
  const mayHaveEffect = (call: Call): boolean => {
    const result = checker.getTypeAtLocation(call);
    return (
      !!(result.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown | ts.TypeFlags.Void)) ||
      isThenable(result)
    );
  };

  function isWaitedFor(call: Call): boolean {
    const chain = chainAround(tools, call);
    const { parent } = chain;
    return (
      chain !== call ||
      ts.isAwaitExpression(parent) ||
      ts.isReturnStatement(parent) ||
      ts.isArrowFunction(parent)
    );
  }

  /** `builder` in `.where((builder) => …)`, or a variable that holds a query of a known library. */
  function continuesKnownQuery(receiver: TS.Node): boolean {
    return calls.valuesOf(receiver).every((value) => {
      if (isCall(tools, value)) {
        const inner = receiverOf(tools, value);
        return (
          !!calls.useOf(value) ||
          (!!inner && (inner === receiver || ts.isIdentifier(inner) || continuesKnownQuery(inner)))
        );
      }
      return declarationsAt(tools, value).some(
        (one) => ts.isParameter(one) && ts.isCallExpression(one.parent.parent),
      );
    });
  }

  function ofUntyped(call: Call, name: string): Question | undefined {
    const receiver = receiverOf(tools, call);
    const untyped = doubting('it is called through a value of type any');
    if (isClient(receiver ?? calleeOf(tools, call))) return untyped;
    if (!receiver) {
      const takesNothing = ts.isCallExpression(call) && call.arguments.length === 0;
      return takesNothing && !isWaitedFor(call) ? undefined : untyped;
    }
    // A set's `add`, whose result nobody waits for.
    if (name === 'add' && !isWaitedFor(call)) return undefined;
    const isAwaited = ts.isAwaitExpression(call.parent);
    if (
      FINDER.test(name) ||
      ((ORDINARY.has(name) || /^is[A-Z]/.test(name)) &&
        (!isAwaited || /^(then|catch|finally)$/.test(name)))
    )
      return undefined;
    return shapesQuery(name) && continuesKnownQuery(receiver) ? undefined : untyped;
  }

  function ofOpaque(call: Call, target: readonly TS.Declaration[]): Question | undefined {
    const callee = calleeOf(tools, call);
    const name = textOfName(lastNameOf(ts, callee));
    const args = ts.isCallExpression(call) ? call.arguments : [];
    if (callee.kind === ts.SyntaxKind.SuperKeyword || callee.kind === ts.SyntaxKind.ImportKeyword)
      return undefined;
    const isUntyped =
      isAny(callee) || isAny(ts.isCallExpression(call) ? call.expression : call.tag);
    if (TAKES_SQL.test(name) && !target.some(tools.isStandard)) {
      const text = args[0] && typeOf(args[0]);
      const takesText = !text
        ? !ts.isCallExpression(call)
        : partsOf(text).some((one) => one.flags & ts.TypeFlags.StringLike);
      const parameter = checker.getResolvedSignature(call)?.parameters[0]?.name ?? '';
      const isForSql =
        isUntyped || name !== 'query'
          ? isUntyped || /sql|statement/i.test(parameter)
          : /^(sql|text|query|statement)/i.test(parameter);
      if (takesText && isForSql) return (scope) => calls.sqlGivenTo(call, scope);
    }
    if (isUntyped) return ofUntyped(call, name);
    if (target.some(tools.isStandard)) return undefined;
    const made = calls
      .valuesOf(callee)
      .filter((value) => ts.isCallExpression(value) && value !== callee);
    const wrapsMember = (node: TS.Node): boolean | undefined =>
      !!ofReference(node) || ts.forEachChild(node, wrapsMember);
    if (made.some(wrapsMember)) return doubting("it is made from a database client's member");
    if (!mayHaveEffect(call)) return undefined;
    const receiver = receiverOf(tools, call);
    if (receiver && isClient(receiver))
      return doubting('it is not a known member of this database client');
    return args.some(isClient)
      ? doubting('it is given a database client, and its code cannot be seen')
      : undefined;
  }

  function ofUnlisted(call: Call): Question | undefined {
    const receiver = receiverOf(tools, call);
    return receiver && mayHaveEffect(call) && isClient(receiver)
      ? doubting('it is not known to only read')
      : undefined;
  }

  function ofReference(node: TS.Node): Question | undefined {
    if (!ts.isPropertyAccessExpression(node)) return undefined;
    let outer: TS.Node = node;
    while (isTransparent(ts, outer.parent)) outer = outer.parent;
    const { parent } = outer;
    const isHandedOn = ts.isPropertyAccessExpression(parent)
      ? /^(apply|bind|call)$/.test(parent.name.text)
      : ts.isCallExpression(parent) && parent.expression !== outer;
    const isMember =
      isHandedOn &&
      declarationsAt(tools, node).some(canChangeData) &&
      typeOf(node).getCallSignatures().length > 0;
    return isMember
      ? doubting('it is handed on as a function, to run with arguments that cannot be seen')
      : undefined;
  }

  function ofBuilt(expression: TS.Node): Question | undefined {
    let root = innermost(ts, expression);
    while (isCall(tools, root) && calls.useOf(root)) {
      const receiver = receiverOf(tools, root);
      if (!receiver) return undefined;
      root = receiver;
    }
    if (!lastNameOf(ts, root) && !ts.isCallExpression(root)) return undefined;
    if (!isFragmentType(tools, typeOf(root)) && !isBuilder(tools, root)) return undefined;
    const { parent } = expression;
    const fn = ts.findAncestor(expression, ts.isFunctionLike);
    const isAwaited =
      ts.isAwaitExpression(parent) ||
      (ts.isArrayLiteralExpression(parent) &&
        /\b(all|allSettled|batch|transaction)$/.test(
          (parent.parent as TS.CallExpression).expression?.getText() ?? '',
        )) ||
      ((ts.isReturnStatement(parent) || parent === fn) &&
        !!fn &&
        (!!(ts.getCombinedModifierFlags(fn) & ts.ModifierFlags.Async) ||
          ts.isPropertyAccessExpression(root) ||
          /^Promise\b/.test(fn.type?.getText() ?? '')));
    if (isAwaited && isThenable(typeOf(expression)))
      return (scope) => calls.verdictOfBuilt(expression, scope);
    return (scope) => {
      const { links, nested } = calls.originOf(root, scope);
      return worstOf(
        [...links, ...nested]
          .map((use) => calls.verdictOf(use, scope))
          .filter(({ access }) => access !== 'read'),
      );
    };
  }

  return { ofOpaque, ofUnlisted, ofReference, ofBuilt };
}
