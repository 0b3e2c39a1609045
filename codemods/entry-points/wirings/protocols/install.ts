import { type ProtocolServer, RUNTIME_PACKAGE, textOfName } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../../editing/plan';
import { indentAt, startsLine } from '../../../editing/style';
import { innermost } from '../../../editing/syntax';
import type { Change, WiringContext } from '../../wiring';

type Library = ProtocolServer['library'];

/** The subpath and the export of each adapter. */
const ADAPTERS: Readonly<Record<Library, readonly [string, string]>> = {
  trpc: ['trpc', 'authzTrpc'],
  yoga: ['graphql', 'authzYogaPlugin'],
  apollo: ['graphql', 'authzApolloPlugin'],
  mercurius: ['graphql', 'authzSchema'],
  schema: ['graphql', 'authzSchema'],
  ws: ['ws', 'authzWs'],
  'socket.io': ['socket-io', 'authzSocketIo'],
  'pg-boss': ['pg-boss', 'authzPgBoss'],
};

type Edit = (draft: Draft<Change>, adapter: string, options: string) => void;

/** Adds an item at the end of a list or an object, on a line of its own if the last one has one. */
function append(draft: Draft<Change>, items: TS.NodeArray<TS.Node>, item: string): void {
  const { text } = draft.file;
  const last = items.at(-1);
  if (!last) return draft.insert(items.pos, item);
  const start = last.getStart();
  const gap = startsLine(text, start) ? draft.style.eol + indentAt(text, start) : ' ';
  if (items.hasTrailingComma) draft.insert(items.end, `${gap}${item},`);
  else draft.insert(last.end, `,${gap}${item}`);
}

export function insertAfter(draft: Draft<Change>, statement: TS.Node, code: string): void {
  const { text } = draft.file;
  const { eol, semicolon } = draft.style;
  const comment = /^[ \t]*\/\/.*/.exec(text.slice(statement.end, statement.end + 500))?.[0] ?? '';
  const margin = eol + indentAt(text, statement.getStart());
  draft.insert(statement.end + comment.length, `${margin}${code}${semicolon}`);
}

function inOptions(
  { project: { ts } }: WiringContext,
  { library, node }: ProtocolServer,
): Edit | undefined {
  const [first] = node.arguments ?? [];
  const options = first && innermost(ts, first);
  if (!options || !ts.isObjectLiteralExpression(options)) return undefined;
  const key = library === 'schema' ? 'schema' : 'plugins';
  const memberNamed = (wanted: string): TS.ObjectLiteralElementLike | undefined =>
    options.properties.find(({ name }) => textOfName(name) === wanted);
  const member = memberNamed(key);
  // A spread may hold the same key, and the adapter would replace a `fieldResolver`.
  const isHidden = options.properties.some(
    (one) => ts.isSpreadAssignment(one) && one.pos > (member?.pos ?? -1),
  );
  if (isHidden || memberNamed('fieldResolver') || memberNamed('gateway')) return undefined;
  if (!member) {
    return key === 'schema'
      ? undefined
      : (draft, adapter, given) =>
          append(draft, options.properties, `plugins: [${adapter}(${given})]`);
  }
  const value = ts.isPropertyAssignment(member) ? member.initializer : member;
  if (ts.isFunctionLike(value)) return undefined;
  const label = value === member ? `${key}: ` : '';
  return (draft, adapter, given) => {
    if (key === 'schema') draft.wrap(value, `${label}${adapter}(`, `, ${given})`);
    else if (ts.isArrayLiteralExpression(value))
      append(draft, value.elements, `${adapter}(${given})`);
    else draft.wrap(value, `${label}[...`, `, ${adapter}(${given})]`);
  };
}

/** Mercurius and its loaders have set every resolver only once the application is ready. */
function whenReady({ project: { ts } }: WiringContext, { node }: ProtocolServer): Edit | undefined {
  const statement = ts.findAncestor(node, ts.isStatement);
  const app = ts.isPropertyAccessExpression(node.expression)
    ? node.expression.expression
    : undefined;
  if (!statement || !app || !ts.isIdentifier(app) || !('statements' in statement.parent))
    return undefined;
  return (draft, adapter, given) => {
    const protect = `${adapter}(${app.text}.graphql.schema, ${given})`;
    insertAfter(
      draft,
      statement,
      `${app.text}.addHook(${draft.style.quote('onReady')}, async () => void ${protect})`,
    );
  };
}

/** How to put the adapter on a server, if its code has a form in which that is safe. */
export function editFor(context: WiringContext, server: ProtocolServer): Edit | undefined {
  const { library, node } = server;
  if (library === 'mercurius') return whenReady(context, server);
  if (ADAPTERS[library][0] === 'graphql') return inOptions(context, server);
  const { checker } = context.entryPoints.discovery.t;
  if (library === 'pg-boss' && !checker.getTypeAtLocation(node).getProperty('getDb'))
    return undefined;
  return (draft, adapter, options) => draft.wrap(node, `${adapter}(`, `, ${options})`);
}

/** Installs each server's adapter. `optionsIn` gives the code of its options. */
export function install(
  context: WiringContext,
  start: () => Change,
  servers: readonly ProtocolServer[],
  optionsIn: (change: Change, draft: Draft<Change>) => string,
): void {
  for (const server of servers.filter(({ isWired }) => !isWired)) {
    const [subpath, adapter] = ADAPTERS[server.library];
    const from = `${RUNTIME_PACKAGE}/${subpath}`;
    const edit = editFor(context, server);
    if (edit) {
      const change = start();
      const draft = change.draft(server.node);
      edit(draft, draft.use(from, adapter), optionsIn(change, draft));
    } else {
      context.leave(server.node, {
        name: server.node.expression.getText(),
        reason: 'unknown-options',
        message: 'Its options or its version do not let the adapter be added safely.',
        remedy: `Add ${adapter}, from ${from}, by hand.`,
      });
    }
  }
}
