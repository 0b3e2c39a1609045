import type * as TS from 'typescript';
import type { Verdict } from '../libraries';
import type { Access, DatabaseCall, NamedTables } from '../model';
import { memo, once } from '../support/collections';
import { lastNameOf, textOfName } from '../support/syntax';
import type { Tools } from '../support/tools';
import { createMentions, type Mentions } from './mentions';
import { chainAround, createOrigins, isBuilder, type Origin } from './origins';
import { createSqlJudge, worstOf, type SqlVerdict } from './sql';
import { createSqlTexts } from './sql-text';
import { tablesOf } from './tables';
import {
  calleeOf,
  createUses,
  isCall,
  isThenable,
  receiverOf,
  type Call,
  type LibraryUse,
} from './uses';
import { createValues, type Scope, type Values } from './values';
import { createVerdicts, type Verdicts } from './verdicts';

/** How other drivers, and a project's own wrappers around one, name what takes SQL. */
const TAKES_SQL = /^(sql|SQL|query|execute|exec|prepare|raw|unsafe)$/;
const LOOKS_LIKE_SQL =
  /\b(select\s[^]*\bfrom|(insert|replace|merge)\s[^]*?\binto|update\s[^]*\bset|delete\s+from|truncate|(create|alter|drop)\s+table)\s/i;

export interface DatabaseCalls extends Verdicts, Values, Mentions {
  databaseCallOf(call: Call): DatabaseCall | undefined;
  useOf(call: Call, scope?: Scope): LibraryUse | undefined;
  originOf(expression: TS.Node, scope: Scope): Origin;
  /** What the SQL in a call's first argument does, whoever declares the callee. */
  sqlGivenTo(call: Call, scope: Scope): SqlVerdict & { readonly isSql: boolean };
}

export function createDatabaseCalls(tools: Tools): DatabaseCalls {
  const { ts, checker } = tools;
  const mentions = createMentions(tools);
  const values = createValues(tools, mentions);
  const useOf = createUses(tools, mentions, values);
  const originOf = createOrigins(tools, mentions, values, useOf);
  const textsOf = createSqlTexts(tools, values, useOf);
  const sql = createSqlJudge(tools);
  const verdicts = createVerdicts(tools, { sql, textsOf, useOf, originOf });
  const functionAround = (node: TS.Node): TS.Node =>
    ts.findAncestor(node, ts.isFunctionLike) ?? node.getSourceFile();

  function sqlGivenTo(call: Call, scope: Scope): SqlVerdict & { isSql: boolean } {
    const texts = textsOf(ts.isCallExpression(call) ? call.arguments[0] : call, scope);
    return { ...sql.statements(texts), isSql: texts.some((text) => LOOKS_LIKE_SQL.test(text)) };
  }

  /** An earlier call of the same query, in the same function, that is a database call itself. */
  function earlierLinksOf({ call, receiver }: LibraryUse): DatabaseCall[] {
    if (!receiver) return [];
    return originOf(receiver, new Map()).links.flatMap((link) => {
      const isEarlier =
        link.call.end < call.end && functionAround(link.call) === functionAround(call);
      return (isEarlier && databaseCallOf(link.call)) || [];
    });
  }

  /** A statement kept in a field or a module's variable is counted where it is run. */
  function isKeptForLater(chain: TS.Node): boolean {
    const holder = ts.findAncestor(
      chain.parent,
      (node) => !ts.isPropertyAssignment(node) && !ts.isObjectLiteralExpression(node),
    );
    const isKept =
      !!holder &&
      (ts.isPropertyDeclaration(holder) ||
        (ts.isBinaryExpression(holder) && ts.isPropertyAccessExpression(holder.left)) ||
        (ts.isVariableDeclaration(holder) && ts.isSourceFile(functionAround(holder))));
    const last = isCall(tools, chain) ? useOf(chain) : undefined;
    const type = checker.getTypeAtLocation(chain);
    return (
      isKept &&
      last?.role !== 'runs' &&
      !isThenable(type) &&
      ['execute', 'run'].some((name) => type.getProperty(name))
    );
  }

  function describe(
    library: string,
    { access, doubt }: Verdict,
    query: {
      stands(): boolean;
      access(): Access;
      tables(given?: Parameters<DatabaseCall['tablesGiven']>[0]): NamedTables;
    },
  ): DatabaseCall | undefined {
    if (access === 'none') return undefined;
    const named = once(() => query.tables());
    return Object.defineProperties({ library, access, doubt } as DatabaseCall, {
      standsForQuery: { get: once(query.stands) },
      queryAccess: { get: once(query.access) },
      tables: { get: () => (named().isWhole ? named().tables : undefined) },
      tablesGiven: { value: query.tables },
    });
  }

  /** In `(await query).rows.map(…)` the query ends before the chain does. */
  function lastLinkOf(call: Call, chain: TS.Node): TS.Node {
    let last: TS.Node = call;
    for (let node: TS.Node = call; node !== chain; node = node.parent) {
      if (isCall(tools, node.parent) && useOf(node.parent)?.receiver === last) last = node.parent;
    }
    return last;
  }

  function libraryCallOf(use: LibraryUse): DatabaseCall | undefined {
    const { call, role } = use;
    const verdict = verdicts.verdictOf(use, new Map());
    if (verdict.access === 'none' || verdict.isIndirect) return undefined;
    // A part of a query that calls an unknown function is no query; a method's body still counts it.
    const isPart =
      role === 'fragments' && verdict.access === 'unknown' && !verdicts.isStatement(use, new Map());
    const repeats = (earlier: DatabaseCall): boolean =>
      earlier.access === verdict.access || earlier.access === 'write';
    if (isPart || (role === 'runs' && earlierLinksOf(use).some(repeats))) return undefined;
    const scope: Scope = new Map();
    const chain = chainAround(tools, call);
    const origin = once(() => originOf(lastLinkOf(call, chain), scope));
    const access = once((): Access => {
      const { links, nested } = origin();
      const worst = worstOf([
        verdict,
        ...[...links, ...nested].map((one) => verdicts.verdictOf(one, scope)),
      ]).access;
      return worst === 'none' ? 'unknown' : worst;
    });
    const continuesQuery = (): boolean => {
      const receiver = receiverOf(tools, call);
      return (
        !!receiver &&
        (role === 'runs' || isCall(tools, receiver) || isBuilder(tools, receiver)) &&
        earlierLinksOf(use).length > 0
      );
    };
    return describe(use.library.name, verdict, {
      stands: () => !continuesQuery() && !verdicts.isEmbedded(call) && !isKeptForLater(chain),
      access,
      tables: (given) => tablesOf(verdicts, origin(), access(), scope, given),
    });
  }

  const databaseCallOf = memo((call: Call): DatabaseCall | undefined => {
    const use = useOf(call);
    if (use) return libraryCallOf(use);
    if (!TAKES_SQL.test(textOfName(lastNameOf(ts, calleeOf(tools, call))))) return undefined;
    const verdict = sqlGivenTo(call, new Map());
    const { access, tables, isSql } = verdict;
    if (!isSql || access === 'none') return undefined;
    return describe('sql', verdict, {
      stands: () => true,
      access: () => access,
      tables: () => ({ tables, isWhole: !!tables }),
    });
  }, undefined);

  return { ...mentions, ...values, ...verdicts, databaseCallOf, useOf, originOf, sqlGivenTo };
}
