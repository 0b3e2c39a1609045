import { type Application, type Compiler, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type { RouterEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../../editing/plan';
import { indentAt } from '../../../editing/style';
import { contains, isAssignment, lastNameOf, outermost } from '../../../editing/syntax';
import type { Change } from '../../wiring';

type Router = RouterEntryPoint['router'];

const SUBPATHS = { express: 'express', fastify: 'fastify', hono: 'fetch' } as const;
/** These give back the application, with other types or under a prefix. */
const REFINES = /^(withTypeProvider|basePath)$/;
const SETS_HEADERS = /cors|helmet|secureHeaders|Access-Control-Allow/i;
const INERT =
  /^(json|urlencoded|text|raw|morgan|compression|compress|cookieParser|logger|pinoHttp|hpp|prettyJSON|requestId|cors|helmet|secureHeaders|fastify(Cors|Helmet))$/i;

/** The call of a method on this expression. */
function linkAfter(ts: Compiler, node: TS.Expression): TS.CallExpression | undefined {
  const { parent } = outermost(ts, node);
  const isLink = ts.isPropertyAccessExpression(parent) && ts.isCallExpression(parent.parent);
  return isLink && parent.parent.expression === parent ? parent.parent : undefined;
}

const methodOf = (ts: Compiler, call: TS.CallExpression): string =>
  lastNameOf(ts, call.expression) ?? '';

/** A setting, or middleware that neither answers from the database nor authenticates. */
function isInert(
  ts: Compiler,
  call: TS.CallExpression,
  queries: (code: TS.Node) => boolean,
): boolean {
  const method = methodOf(ts, call);
  if (/^(set|enable|disable|engine)$/.test(method)) return true;
  const given = call.arguments.filter((one) => !ts.isStringLiteralLike(one));
  const isKnown = (one: TS.Expression): boolean =>
    ts.isFunctionLike(one)
      ? SETS_HEADERS.test(one.getText())
      : INERT.test(lastNameOf(ts, ts.isCallExpression(one) ? one.expression : one) ?? '');
  const middleware = method === 'register' ? given.slice(0, 1) : given;
  return /^(use|register|options)$/.test(method) && middleware.every(isKnown) && !queries(call);
}

/** The statement that names the application, and that name. */
function holderOf(
  ts: Compiler,
  made: TS.Expression,
): { statement: TS.Statement; name: string } | undefined {
  let value = outermost(ts, made);
  if (ts.isAwaitExpression(value.parent)) value = outermost(ts, value.parent);
  const { parent } = value;
  const [statement, name] = ts.isVariableDeclaration(parent)
    ? [parent.parent.parent, ts.isIdentifier(parent.name) && parent.name]
    : [parent.parent, isAssignment(ts, parent) && parent.left];
  const isPlain = ts.isVariableStatement(statement) || ts.isExpressionStatement(statement);
  return name && isPlain && 'statements' in statement.parent
    ? { statement, name: name.getText() }
    : undefined;
}

const siblingsOf = (statement: TS.Node): readonly TS.Statement[] =>
  (statement.parent as TS.Block).statements;

function callIn(ts: Compiler, statement: TS.Node, name: string): TS.CallExpression | undefined {
  if (!ts.isExpressionStatement(statement)) return undefined;
  const { expression } = statement;
  const call =
    ts.isAwaitExpression(expression) || ts.isVoidExpression(expression)
      ? expression.expression
      : expression;
  if (!ts.isCallExpression(call) || !ts.isPropertyAccessExpression(call.expression))
    return undefined;
  return call.expression.expression.getText() === name ? call : undefined;
}

/** After its trailing comment, so that the next statement keeps the comments above it. */
function addAfter(ts: Compiler, draft: Draft<Change>, statement: TS.Node, code: string): void {
  const { text } = draft.file;
  const { eol, semicolon } = draft.style;
  const end = ts.getTrailingCommentRanges(text, statement.end)?.at(-1)?.end ?? statement.end;
  const isLineOver = /^[ \t]*(\r?\n|$)/.test(text.slice(end, end + 200));
  draft.insert(
    end,
    `${eol}${indentAt(text, statement.getStart())}${code}${isLineOver ? semicolon : ';'}`,
  );
}

/** Before the application's own error handlers, or else after its last route. */
function addErrorHandler(
  ts: Compiler,
  change: Change,
  { errorHandlers }: Application,
  holder: ReturnType<typeof holderOf>,
  installedAfter: TS.Node,
): void {
  const [own] = errorHandlers;
  const name =
    own && ts.isPropertyAccessExpression(own.expression)
      ? own.expression.expression.getText()
      : holder?.name;
  if (!name) return;
  const isRegistration = (one: TS.Node): boolean => {
    const call = callIn(ts, one, name);
    return !!call && /^(use|get|post|put|patch|delete|all)$/.test(methodOf(ts, call));
  };
  const isStatement = own && callIn(ts, own.parent, name) && 'statements' in own.parent.parent;
  const previous = own
    ? isStatement && siblingsOf(own.parent).findLast(({ end }) => end <= own.parent.pos)
    : siblingsOf(installedAfter).findLast(
        (one) => one.end > installedAfter.end && isRegistration(one),
      );
  // A refusal decides the answer without it. It only keeps one from the other handlers' logs.
  if (!previous || /\(/.test(name)) return;
  const draft = change.draft(previous);
  addAfter(
    ts,
    draft,
    previous,
    `${name}.use(${draft.use(`${RUNTIME_PACKAGE}/express`, 'authzErrorHandler')}())`,
  );
}

/** Installs the adapter after CORS, and before anything else that may query or authenticate. */
export function install(
  ts: Compiler,
  change: Change,
  application: Application,
  options: { router: Router; principal: string; queries: (code: TS.Node) => boolean },
): void {
  const { router, principal, queries } = options;
  const draft = change.draft(application.creation);
  const { pad, quote } = draft.style;
  const field = (key: string, exported: string): string => {
    const local = change.useSetup(draft, exported);
    return local === key ? key : `${key}: ${local}`;
  };
  const given = `{${pad}${field('authz', 'authz')}, ${field('principal', principal)}, anonymous: ${quote('pass')}${pad}}`;
  const from = `${RUNTIME_PACKAGE}/${SUBPATHS[router]}`;
  const link =
    router === 'fastify'
      ? `.register(${draft.use(from, 'authzPlugin')}, ${given})`
      : `.use(${draft.use(from, 'authzMiddleware')}(${given}))`;

  let made: TS.Expression = application.creation;
  if (application.isLoaded) {
    const { expression: instance } = application.creation.expression as TS.PropertyAccessExpression;
    return draft.insert(instance.end, link);
  }
  for (let next = linkAfter(ts, made); next; next = linkAfter(ts, made)) {
    if (!REFINES.test(methodOf(ts, next)) && !isInert(ts, next, queries)) break;
    made = next;
  }
  const holder = holderOf(ts, made);
  if (!holder) return draft.insert(made.end, link);

  const { name } = holder;
  let { statement: last } = holder;
  const mentions = (one: TS.Node): boolean =>
    (ts.isIdentifier(one) || ts.isPropertyAccessExpression(one)) && one.getText() === name;
  for (const statement of siblingsOf(last).filter(({ pos }) => pos >= holder.statement.end)) {
    const call = callIn(ts, statement, name);
    if (call && isInert(ts, call, queries)) {
      if (SETS_HEADERS.test(call.getText())) last = statement;
    } else if (
      contains(ts, statement, mentions) ||
      !ts.isVariableStatement(statement) ||
      name.includes('.')
    )
      break;
  }
  addAfter(ts, draft, last, name + link);
  if (router === 'express') addErrorHandler(ts, change, application, holder, last);
}
