import type * as TS from 'typescript';
import type { Access, DatabaseCall } from '../model';
import { memo } from '../support/collections';
import {
  declarationsAt,
  innermost,
  isTransparent,
  lastNameOf,
  textOfName,
} from '../support/syntax';
import type { Tools } from '../support/tools';
import { PASSIVE, type Library } from './libraries';
import { accessOfSql, sqlTextOf } from './sql';

export type Call = TS.CallExpression | TS.TaggedTemplateExpression;

/** How other drivers, and a project's own wrappers around one, name what takes SQL. */
const TAKES_SQL = /^(sql|SQL|query|execute|exec|prepare|raw|unsafe)$/;
const LOOKS_LIKE_SQL =
  /\b(select\s[^]*\bfrom|(insert|replace|merge)\s[^]*?\binto|update\s[^]*\bset|delete\s+from|truncate|(create|alter|drop)\s+table)\s/i;
const WRITING_BUILDER = /^(Insert|Update|(Soft)?Delete|\w*Merge)QueryBuilder$/;

export function calleeOf({ ts }: Tools, call: Call): TS.Node {
  return innermost(ts, ts.isCallExpression(call) ? call.expression : call.tag);
}

export function createDatabaseCalls(tools: Tools): (call: Call) => DatabaseCall | undefined {
  const { ts, checker } = tools;
  const libraryOf = (node: TS.Node | undefined): Library | undefined =>
    node && tools.libraryOf(node);
  const accessOfText = (node: TS.Node | undefined): Access | 'none' =>
    accessOfSql(sqlTextOf(tools, node));

  function isRun(node: TS.Node): boolean {
    const { parent } = node;
    if (isTransparent(ts, parent)) return isRun(parent);
    if (ts.isPropertyAccessExpression(parent)) return parent.name.text === 'then';
    // A lone `(x) => knex.raw(x)` may be a query or a fragment's maker; only `async` awaits it.
    if (ts.isArrowFunction(parent))
      return !!(ts.getCombinedModifierFlags(parent) & ts.ModifierFlags.Async);
    return ts.isAwaitExpression(parent) || ts.isReturnStatement(parent);
  }

  function accessOfMember(library: Library, call: Call, member: TS.Node): Access | 'none' {
    const callee = calleeOf(tools, call);
    const name = textOfName(lastNameOf(ts, callee));
    const isTagged = ts.isTaggedTemplateExpression(call);
    const sql = isTagged ? call : call.arguments[0];
    if (library.statements.has(name) && sql) return accessOfText(sql);
    if (library.fragments.has(name) || isTagged) {
      const access = accessOfText(sql);
      const runsItself = library.name === 'knex' && isRun(call);
      return access === 'unknown' && !runsItself ? 'none' : access;
    }
    if (library.writes.has(name)) return 'write';
    if (name === 'aggregate' && /\$(out|merge)\b/.test(sql?.getText() ?? '')) return 'write';
    if (library.reads.has(name)) return 'read';
    // Knex starts a query by being called with a table's name.
    if (library.name === 'knex' && ts.isCallSignatureDeclaration(member)) return 'read';
    if (name.startsWith('execute') && ts.isPropertyAccessExpression(callee)) {
      const builder = textOfName((member.parent as TS.NamedDeclaration).name);
      if (WRITING_BUILDER.test(builder)) return 'write';
      if (builder === 'RawBuilder') return accessOfText(callee.expression);
    }
    if (PASSIVE.has(name)) return 'none';
    // `select().from(t)` only continues a query whose access an earlier call has shown.
    const receiver = ts.isPropertyAccessExpression(callee) && innermost(ts, callee.expression);
    if (receiver && ts.isCallExpression(receiver) && isInQuery(receiver)) return 'none';
    return /Promise/.test(checker.getTypeAtLocation(call).symbol?.name ?? '') ? 'unknown' : 'none';
  }

  function isInQuery(call: TS.CallExpression): boolean {
    if (databaseCallOf(call)) return true;
    const callee = calleeOf(tools, call);
    const receiver = ts.isPropertyAccessExpression(callee) && innermost(ts, callee.expression);
    return !!receiver && ts.isCallExpression(receiver) && isInQuery(receiver);
  }

  /** A variable or property may hold a client's function, which only its type shows. */
  function memberCalledBy(callee: TS.Node): TS.Declaration | undefined {
    const declarations = declarationsAt(tools, callee);
    const declared = declarations.find(libraryOf);
    if (declared || (declarations[0] && declarations.every(ts.isFunctionLike))) return declared;
    const type = checker.getNonNullableType(checker.getTypeAtLocation(callee));
    return type.getCallSignatures()[0]?.declaration;
  }

  const databaseCallOf = memo((call: Call): DatabaseCall | undefined => {
    const callee = calleeOf(tools, call);
    const member = memberCalledBy(callee);
    const library = libraryOf(member);
    if (library && member) {
      const access = accessOfMember(library, call, member);
      return access === 'none' ? undefined : { library: library.name, access };
    }
    if (!TAKES_SQL.test(textOfName(lastNameOf(ts, callee)))) return undefined;
    const text = sqlTextOf(tools, ts.isCallExpression(call) ? call.arguments[0] : call);
    const access = LOOKS_LIKE_SQL.test(text) ? accessOfSql(text) : 'none';
    return access === 'none' ? undefined : { library: 'sql', access };
  });
  return databaseCallOf;
}
