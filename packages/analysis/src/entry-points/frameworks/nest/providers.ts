import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { methodsOf, nestHandlingOf } from '../../../routes/endpoints/nest';
import { calleeNameOf } from '../../../routes/tracing/calls';
import { instanceOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import { memberOf } from '../../../routes/tracing/members';
import type { Instance, Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { nestApplicationsOf } from './applications';
import { guardsOn } from './gates';
import { NEST, type NestEntryPoint } from './model';
import { guardLookups } from './routes';

const LIFECYCLE =
  /^(onModule(Init|Destroy)|onApplication(Bootstrap|Shutdown)|beforeApplicationShutdown)$/;

function backgroundKindOf(t: Tracer, owner: TS.Node, method: TS.Node): string | undefined {
  const name = textOfName((method as TS.NamedDeclaration).name);
  const marks = decoratorsOf(t, method);
  if (marks.some(({ from }) => from === '@nestjs/schedule')) return 'scheduled task';
  const isQueue = ({ from }: { from: string }): boolean =>
    /^@nestjs\/bull(mq|-shared)?$/.test(from);
  const isWorker = name === 'process' && decoratorsOf(t, owner, 'Processor').some(isQueue);
  if (isWorker || marks.some(isQueue)) return 'job';
  return LIFECYCLE.test(name) ? 'lifecycle hook' : undefined;
}

/** Whether all that the method does is inside a run that it opens. */
export function opensRun(t: Tracer, { body }: TS.MethodDeclaration): boolean {
  const { ts } = t;
  const [only, ...others] = body?.statements ?? [];
  const given = (only as TS.ReturnStatement | undefined)?.expression;
  const call = given && ts.isAwaitExpression(given) ? given.expression : given;
  if (!call || others.length > 0 || !ts.isCallExpression(call)) return false;
  return /^runAuthz(WithoutRequest)?$/.test(calleeNameOf(t, call));
}

function entryPointOf(
  t: Tracer,
  instance: Instance,
  handler: TS.MethodDeclaration,
): NestEntryPoint[] {
  const owner = instance.node;
  const key = textOfName(handler.name);
  const stepsOf = (): Step[] => [{ node: handler.name, values: memberOf(t, instance, key) ?? [] }];
  const name = `${textOfName(owner.name)}.${key}`;
  const common = { framework: NEST, name, node: handler.name, handler };
  const kind = backgroundKindOf(t, owner, handler);
  if (kind) {
    return [
      { ...common, kind, steps: stepsOf(), drivenBy: 'system', hasRun: opensRun(t, handler) },
    ];
  }
  if (decoratorsOf(t, owner, 'WebSocketGateway').length === 0) return [];
  const served = { ...common, drivenBy: 'user', hasRun: nestApplicationsOf(t).hasModule } as const;
  if (/^handle(Connection|Disconnect)$/.test(key)) {
    const isHandshake = key === 'handleConnection';
    const lookups = isHandshake ? [{ node: handler, reason: 'session lookup' } as const] : [];
    return [{ ...served, kind: 'socket connection', steps: stepsOf(), lookups }];
  }
  if (decoratorsOf(t, handler, 'SubscribeMessage').length === 0) return [];
  const { steps } = nestHandlingOf(t, instance, handler);
  const lookups = guardLookups(t, guardsOn(t, [owner, handler]), false);
  return [{ ...served, kind: 'socket message', steps, lookups }];
}

/** Gateways' handlers, queue processors, scheduled tasks and lifecycle hooks. */
export function providerEntryPoints(t: Tracer): NestEntryPoint[] {
  return t.index.classes
    .filter((node) => decoratorsOf(t, node).some(({ from }) => from.startsWith('@nestjs/')))
    .map((node) => instanceOf(t, { node, scope: undefined }))
    .flatMap((instance) => methodsOf(t, instance).flatMap((one) => entryPointOf(t, instance, one)));
}
