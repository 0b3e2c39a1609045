import type * as TS from 'typescript';
import type { Verdict } from '../libraries';
import { declarationsAt, innermost } from '../support/syntax';
import type { Tools } from '../support/tools';
import { chainAround, isBuilder, type Origin } from './origins';
import { startsStatement, worstOf, type SqlJudge, type SqlVerdict } from './sql';
import type { TextsOf } from './sql-text';
import { isCall, isThenable, type Call, type LibraryUse } from './uses';
import type { Scope } from './values';

export interface VerdictParts {
  readonly sql: SqlJudge;
  readonly textsOf: TextsOf;
  useOf(call: Call, scope?: Scope): LibraryUse | undefined;
  originOf(expression: TS.Node, scope: Scope): Origin;
}

export interface Verdicts {
  verdictOf(use: LibraryUse, scope: Scope): Verdict;
  /** What running a query that was built elsewhere does. */
  verdictOfBuilt(expression: TS.Node, scope: Scope): Verdict;
  /** What a call's own SQL text does, if it has any. */
  sqlOf(use: LibraryUse, scope: Scope): SqlVerdict | undefined;
  /** Whether the text of a member that may take a mere fragment is a whole statement. */
  isStatement(use: LibraryUse, scope: Scope): boolean;
  /** Whether it is only a part of another call's query. */
  isEmbedded(call: Call): boolean;
}

const NONE: Verdict = { access: 'none' };
const UNLISTED: Verdict = { access: 'unknown', doubt: 'it is not known to only read' };
const LOST: Verdict = {
  access: 'unknown',
  doubt: 'the query that it runs cannot be followed to where it is built',
};

export function createVerdicts(
  tools: Tools,
  { sql, textsOf, useOf, originOf }: VerdictParts,
): Verdicts {
  const { ts, checker } = tools;
  const active = new Set<TS.Node>();

  /** The library call that this is an argument of, through lists, objects and short callbacks. */
  function hostOf(node: TS.Node): LibraryUse | undefined {
    const { parent } = chainAround(tools, node);
    if (isCall(tools, parent)) return useOf(parent);
    const passesOn =
      ts.isArrayLiteralExpression(parent) ||
      ts.isObjectLiteralExpression(parent) ||
      ts.isPropertyAssignment(parent) ||
      ts.isConditionalExpression(parent) ||
      ts.isTemplateSpan(parent) ||
      ts.isTemplateExpression(parent) ||
      ts.isSpreadElement(parent) ||
      ts.isArrowFunction(parent);
    return passesOn ? hostOf(parent) : undefined;
  }

  function isEmbedded(call: Call): boolean {
    const host = hostOf(call);
    return (
      !!host &&
      !/^(then|catch|finally|batch|begin|savepoint|transactional|\$?transaction|withTransaction)$/.test(
        host.name,
      ) &&
      !(host.name === 'execute' && host.role === 'passive')
    );
  }

  /** A thenable fragment runs when it is awaited or subscribed to. */
  function isRun(call: Call): boolean {
    if (isEmbedded(call) || !isThenable(checker.getTypeAtLocation(call))) return false;
    const chain = chainAround(tools, call);
    const { parent } = chain;
    if (
      /^[^]*\.(then|catch|execute|stream|cursor|forEach|asCallback)\b/.test(
        chain.getText().slice(call.end - chain.getStart()),
      )
    )
      return true;
    // A lone `(x) => knex.raw(x)` may be a query or a fragment's maker; only `async` awaits it.
    if (ts.isArrowFunction(parent))
      return !!(ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Async) || !!hostOf(call);
    if (!ts.isReturnStatement(parent)) return ts.isAwaitExpression(parent);
    const fn = ts.findAncestor(parent, ts.isFunctionLike);
    return (
      !!fn &&
      (!!(ts.getCombinedModifierFlags(fn) & ts.ModifierFlags.Async) ||
        /^Promise\b/.test(fn.type?.getText() ?? ''))
    );
  }

  const continuesBuilder = ({ receiver }: LibraryUse): boolean =>
    !!receiver && isBuilder(tools, receiver);

  function sqlOf(use: LibraryUse, scope: Scope, isWhole = false): SqlVerdict | undefined {
    const { call, role, library } = use;
    const source = ts.isTaggedTemplateExpression(call) ? call : use.args[0];
    if (!source || (role !== 'statements' && role !== 'prepares' && role !== 'fragments'))
      return undefined;
    if (role === 'fragments' && library.judge?.(use)) return undefined;
    if (
      role === 'fragments' &&
      continuesBuilder(use) &&
      !(
        checker.getTypeAtLocation(source).flags &
        (ts.TypeFlags.StringLike | ts.TypeFlags.Any | ts.TypeFlags.Union)
      )
    )
      return undefined;
    const texts = textsOf(source, scope);
    const isPart =
      role === 'fragments' && !(isWhole && !continuesBuilder(use)) && !isStatement(use, scope);
    return (isPart ? sql.fragments : sql.statements)(texts, library.dialect);
  }

  function isStatement(use: LibraryUse, scope: Scope): boolean {
    const { call } = use;
    if (continuesBuilder(use)) return false;
    if (isRun(call) || /^with/.test(hostOf(call)?.name ?? '')) return true;
    return !isEmbedded(call) && textsOf(call, scope).some(startsStatement);
  }

  function verdictOfBuilt(expression: TS.Node, scope: Scope, runner?: LibraryUse): Verdict {
    if (active.has(expression)) return NONE;
    active.add(expression);
    const { links, nested, lost } = originOf(expression, scope);
    const verdicts = [
      ...links
        .filter(({ role }) => role !== 'runs')
        .map((use) => sqlOf(use, scope, true) ?? verdictOf(use, scope)),
      ...nested.map((use) => verdictOf(use, scope)),
    ];
    active.delete(expression);
    if (lost.length === 0) return worstOf(verdicts);
    if (/Insert|Update|Delete|Merge/.test(runner?.owner ?? '')) return { access: 'write' };
    // A builder's type says that it selects, and whoever hands it in shows the rest.
    const isGiven = (node: TS.Node): boolean =>
      ts.isIdentifier(node) && declarationsAt(tools, node).some(ts.isParameter);
    const isSelect = /Select\w*(Builder|Base)$/.test(
      checker.getTypeAtLocation(expression).symbol?.name ?? '',
    );
    return worstOf([...verdicts, isSelect && lost.every(isGiven) ? NONE : LOST]);
  }

  function verdictOfStatement(use: LibraryUse, scope: Scope): Verdict {
    const text = sqlOf(use, scope);
    const [argument] = use.args;
    if (!text) return use.receiver ? verdictOfBuilt(use.receiver, scope, use) : LOST;
    if (text.access !== 'unknown' || !argument || use.role === 'fragments') return text;
    const built = verdictOfBuilt(innermost(ts, argument), scope);
    const isBuilt = originOf(argument, scope).links.some(
      ({ role }) => role === 'reads' || role === 'writes',
    );
    return isBuilt ? built : text;
  }

  function verdictOf(use: LibraryUse, scope: Scope): Verdict {
    const { library, role, receiver, call } = use;
    const judged = library.judge?.(use);
    if (judged) return judged;
    switch (role) {
      case 'reads':
        return { access: 'read' };
      case 'writes':
        return { access: 'write' };
      case 'passive':
        return NONE;
      case 'unknown':
        return UNLISTED;
      case 'functions': {
        const texts = textsOf(use.args[0], scope).map((name) => `${name}(1)`);
        return { ...sql.fragments(texts, library.dialect), isIndirect: true };
      }
      case 'fragments':
        return sqlOf(use, scope) ?? NONE;
      case 'statements':
      case 'prepares':
        return verdictOfStatement(use, scope);
      case 'runs': {
        const built = receiver ? verdictOfBuilt(receiver, scope, use) : LOST;
        const selects =
          built.access === 'none' &&
          receiver &&
          originOf(receiver, scope).links.some(({ name }) => name === 'createQueryBuilder');
        return selects ? { access: 'read' } : built;
      }
      case undefined: {
        const result = checker.getTypeAtLocation(call);
        return library.isSynchronous || isThenable(result) ? UNLISTED : NONE;
      }
    }
  }

  return { verdictOf, verdictOfBuilt, sqlOf, isStatement, isEmbedded };
}
