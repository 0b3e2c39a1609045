import { type EntryPoint, nestApplicationsOf, nestUserIdsOf } from '@authzctx/analysis';
import { type NestUserIds, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../../editing/plan';
import { indentAt, startsLine } from '../../../editing/style';
import type { Change, WiringContext } from '../../wiring';

/** Generated code takes the framework's objects as the application leaves them: untyped. */
export const accessOf = (root: string, path: readonly string[]): string =>
  [root, ...path].join('?.');

function principalText({ request, socket, graphql, rpc }: NestUserIds): string {
  const result = 'return id === undefined || id === null ? undefined : { id: `user:${id}` };';
  const lead = "// Who is calling, from where the application's own authentication puts its user.";
  if (socket || graphql || rpc) {
    const other = request ? accessOf('caller', request) : 'undefined';
    const branches = [
      socket && `call.type === 'ws' ? ${accessOf('caller', socket)}`,
      rpc && `call.type === 'rpc' ? ${accessOf('caller', rpc)}`,
      graphql &&
        `call.type === 'graphql' ? ${accessOf('call.context', graphql)}${request ? ` ?? ${other}` : ''}`,
    ];
    return `${lead}
export function principal(caller: any, call: { type: string${graphql ? '; context?: any' : ''} }) {
  const id = ${[...branches.filter(Boolean), other].join(' : ')};
  ${result}
}`;
  }
  if (request) {
    return `${lead}
export function principal(request: any) {
  const id = ${accessOf('request', request)};
  ${result}
}`;
  }
  return `// TODO(authzctx): give { id: \`user:\${id}\` } for the user who sent the request.
export function principal(): { id: string } | undefined {
  return undefined;
}`;
}

/** Puts `text` first in a list or an object. */
function prepend(
  draft: Draft<Change>,
  holder: TS.Node,
  first: TS.Node | undefined,
  text: string,
): void {
  const start = first?.getStart() ?? holder.getStart() + 1;
  const source = draft.file.text;
  const gap = startsLine(source, start) ? draft.style.eol + indentAt(source, start) : ' ';
  draft.insert(start, first ? `${text},${gap}` : text);
}

function addImport(
  context: WiringContext,
  change: Change,
  options: TS.ObjectLiteralExpression,
): void {
  const { ts } = context.project;
  const draft = change.draft(options);
  const principal = change.useSetup(draft, 'principal');
  const authz = change.useSetup(draft, 'authz');
  const entries = [
    authz === 'authz' ? authz : `authz: ${authz}`,
    principal === 'principal' ? principal : `principal: ${principal}`,
    `anonymous: ${draft.style.quote('pass')}`,
  ];
  const module = `${draft.use(`${RUNTIME_PACKAGE}/nestjs`, 'AuthzModule')}.forRoot({ ${entries.join(', ')} })`;
  const imports = options.properties.find(({ name }) => name?.getText() === 'imports');
  if (!imports) return prepend(draft, options, options.properties[0], `imports: [${module}]`);
  if (!ts.isPropertyAssignment(imports))
    return draft.wrap(imports, `imports: [${module}, ...`, ']');
  const list = imports.initializer;
  if (ts.isArrayLiteralExpression(list)) prepend(draft, list, list.elements[0], module);
  else draft.wrap(list, `[${module}, ...(`, ')]');
}

/** `served` are the entry points that the module gives a run. */
export function installModule(context: WiringContext, served: readonly EntryPoint[]): void {
  const { ts } = context.project;
  const { t } = context.entryPoints.discovery;
  const { lacking } = nestApplicationsOf(t);
  if (lacking.length === 0) return;
  const ids = nestUserIdsOf(t);
  const { request, socket } = ids;
  for (const root of lacking) {
    const name = root.name?.text ?? 'root module';
    const options = (ts.getDecorators(root) ?? [])
      .flatMap(({ expression }) => (ts.isCallExpression(expression) ? expression.arguments : []))
      .find(ts.isObjectLiteralExpression);
    if (!options || options.properties.some(ts.isSpreadAssignment)) {
      context.leave(root.name ?? root, {
        name,
        reason: 'computed-module',
        message: "This root module's imports are computed, so its requests get no run.",
        remedy: "Add AuthzModule.forRoot({ authz, principal, anonymous: 'pass' }) to them.",
      });
      continue;
    }
    const change = context.change(name, root.name ?? root, served);
    change.addToSetup('principal', principalText(ids));
    addImport(context, change, options);
    if (root !== lacking[0]) continue;
    const lacks = (isSocket: boolean): boolean =>
      served.some(
        ({ kind, steps }) =>
          kind !== 'microservice message' &&
          (kind !== 'resolver' || !ids.graphql) &&
          (kind === 'socket message') === isSocket &&
          (!isSocket || context.entryPoints.reachOfSteps(steps).actions.length > 0),
      );
    const where = !request && lacks(false) ? 'request' : !socket && lacks(true) && 'socket';
    if (!where) continue;
    change.leave(root.name ?? root, {
      name: 'principal',
      reason: 'no-principal',
      message: `No user's id was found on a ${where}, so each acts as nobody.`,
      remedy: 'Complete `principal` in the set-up module.',
    });
  }
}
