import type * as TS from 'typescript';
import { argumentOf, calleeNameOf } from '../../routes/tracing/calls';
import { instanceOf } from '../../routes/tracing/classes';
import { foreignCallAt, originOf } from '../../routes/tracing/libraries';
import { optionOf } from '../../routes/tracing/members';
import type { Instance, Tracer, Value } from '../../routes/tracing/model';
import { flattened } from '../../routes/tracing/values';
import { declarationsAt } from '../../support/syntax';
import { descendantsOf } from '../authentication/chains';
import { idPathOfResult } from '../authentication/shapes';
import type { EntryPoint, Framework } from '../model';

export interface HocuspocusHook extends EntryPoint {
  readonly hook: string;
  readonly handler: TS.FunctionLikeDeclaration;
  /** The call that makes or configures the server. */
  readonly server: TS.Expression;
  /** Where the context that it returns holds the user's id. */
  readonly userId: readonly string[] | undefined;
}

const PACKAGE = '@hocuspocus/server';
const HOOKS = `onConnect onAuthenticate onTokenSync connected onCreateDocument onLoadDocument
  afterLoadDocument beforeHandleMessage beforeHandleAwareness beforeSync onStateless onChange
  onStoreDocument afterStoreDocument onAwarenessUpdate onDisconnect`.split(/\s+/);

/** The options of the `Database` extension, which its hooks call. */
const DATABASE_OPTIONS: Readonly<Record<string, string>> = {
  onLoadDocument: 'fetch',
  onStoreDocument: 'store',
};

function handlersOf(t: Tracer, extension: Value, hook: string): Value[] {
  const origin = originOf(t, extension);
  const option = origin?.from === '@hocuspocus/extension-database' && DATABASE_OPTIONS[hook];
  return option ? optionOf(t, argumentOf(t, origin, 0), option) : optionOf(t, [extension], hook);
}

/** A list that is added to later, or that a container fills, cannot be traced. Its classes can. */
function extensionClassesOf(t: Tracer): Instance[] {
  const isExtension = ({ expression }: TS.ExpressionWithTypeArguments): boolean =>
    declarationsAt(t, expression).some((one) => t.packageOf(one) === PACKAGE);
  return t.index.classes
    .filter(({ heritageClauses }) => heritageClauses?.some(({ types }) => types.some(isExtension)))
    .map((node) => instanceOf(t, { node, scope: undefined }));
}

function hooksOf(t: Tracer, call: TS.CallExpression | TS.NewExpression): HocuspocusHook[] {
  const { ts } = t;
  const made = foreignCallAt(t, call, undefined);
  if (made?.from !== PACKAGE || !/^(Hocuspocus|Server|configure)$/.test(made.name)) return [];
  const hasRun = /\bauthzHocuspocus\(/.test(call.getSourceFile().text);
  const given = argumentOf(t, { node: call, scope: undefined }, 0);
  const listed = flattened(t, optionOf(t, given, 'extensions'));
  const unlisted = extensionClassesOf(t).filter(
    ({ node }) => !listed.some((one) => 'node' in one && one.node === node),
  );
  const extensions = [...listed, ...unlisted, ...given];
  return HOOKS.flatMap((hook) =>
    extensions
      .flatMap((extension) => handlersOf(t, extension, hook))
      .flatMap((value): HocuspocusHook | [] => {
        if (value.kind !== 'function') return [];
        const handler = value.node;
        const node = handler.name ?? handler;
        const owner = ts.isClassLike(handler.parent) ? handler.parent.name?.text : undefined;
        const admits = hook === 'onAuthenticate' || hook === 'onConnect';
        return {
          ...{ framework: 'Hocuspocus', kind: 'document hook', drivenBy: 'user' },
          ...{ node, hook, handler, server: call, hasRun },
          name: `${owner ?? 'Hocuspocus'}.${hook}`,
          steps: [{ node, values: [value] }],
          userId: admits ? idPathOfResult(t, handler) : undefined,
          ...(admits && { openBecause: 'session lookup' }),
        } as HocuspocusHook;
      }),
  );
}

export const hocuspocus: Framework = {
  name: 'Hocuspocus',
  modules: /^@hocuspocus\/server$/,
  find: ({ t }) =>
    t.index.files
      .filter(({ text }) => text.includes(PACKAGE))
      .flatMap((file) => descendantsOf(t, file))
      .flatMap((node) => {
        const configures =
          t.ts.isNewExpression(node) ||
          (t.ts.isCallExpression(node) && calleeNameOf(t, node) === 'configure');
        return configures ? hooksOf(t, node as TS.CallExpression) : [];
      }),
};
