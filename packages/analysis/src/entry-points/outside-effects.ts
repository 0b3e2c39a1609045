import type * as TS from 'typescript';
import { calleesOf } from '../routes/tracing/calls';
import { foreignCallAt } from '../routes/tracing/libraries';
import type { Tracer } from '../routes/tracing/model';
import { memo } from '../support/collections';

/** What no rollback undoes. */
export type OutsideEffect = 'queues a job' | 'changes a file' | 'sends mail' | 'edits a document';

const FILES = 'writeFile|appendFile|createWriteStream|copyFile|cp|rename|rm|rmdir|unlink';

/** By package, and by the name of the function or class. */
const EFFECTS: readonly (readonly [RegExp, RegExp, OutsideEffect])[] = [
  [/^(bullmq|bull|bee-queue)$/, /^(add|addBulk|createJob)$/, 'queues a job'],
  [/^(pg-boss|graphile-worker|agenda)$/, /^(send|insert|addJob|now|schedule)$/, 'queues a job'],
  [/^(node|(node:)?fs)$/, new RegExp(`^(${FILES})(Sync)?$`), 'changes a file'],
  [
    /^fs-extra$/,
    new RegExp(`^(${FILES}|output(File|Json)|writeJson|copy|move|remove|emptyDir)(Sync)?$`),
    'changes a file',
  ],
  [/^@aws-sdk\//, /^((Put|Copy|Delete)Objects?Command|Upload)$/, 'changes a file'],
  [
    /^(aws-sdk|minio|cloudinary|@vercel\/blob|@azure\/storage-blob|@google-cloud\/storage)$/,
    /^((f?[pP]ut|copy|delete|remove)(Objects?|Blob|IfExists)?|upload\w*|save|del|destroy)$/,
    'changes a file',
  ],
  [/^(nodemailer|@nestjs-modules\/mailer|postmark|@sendgrid\/mail|resend)$/, /^send/, 'sends mail'],
  [/^@hocuspocus\/server$/, /^transact$/, 'edits a document'],
];

/** The project's functions that a call may run. */
export function functionsCalledBy(t: Tracer, call: TS.Node): TS.FunctionLikeDeclaration[] {
  if (!t.ts.isCallExpression(call)) return [];
  const { callees } = calleesOf(t, call, undefined);
  return callees.flatMap((one) => (one.kind === 'function' ? one.node : []));
}

export interface Effects {
  /** The first call with one that some code makes, itself or through what it calls. */
  callIn(node: TS.Node, skips?: (inner: TS.Node) => boolean): TS.Node | undefined;
  of(node: TS.Node, skips?: (inner: TS.Node) => boolean): OutsideEffect | undefined;
}

export function createEffects(t: Tracer): Effects {
  const { ts } = t;
  const at = memo((node: TS.Node): OutsideEffect | undefined => {
    const isCall = ts.isCallExpression(node) || ts.isNewExpression(node);
    const call = isCall ? foreignCallAt(t, node, undefined) : undefined;
    return (
      call && EFFECTS.find(([from, name]) => from.test(call.from) && name.test(call.name))?.[2]
    );
  });
  const inFunction = memo((fn: TS.Node): TS.Node | undefined => callIn(fn), undefined);
  function callIn(node: TS.Node, skips?: (inner: TS.Node) => boolean): TS.Node | undefined {
    if (skips?.(node) || ts.isDecorator(node)) return undefined;
    return (
      ts.forEachChild(node, (child) => callIn(child, skips)) ??
      (at(node) ? node : functionsCalledBy(t, node).map(inFunction).find(Boolean))
    );
  }
  const of: Effects['of'] = (node, skips) => {
    const call = callIn(node, skips);
    return call && at(call);
  };
  return { callIn, of };
}
