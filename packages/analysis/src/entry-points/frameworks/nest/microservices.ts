import type * as TS from 'typescript';
import { methodsOf, nestHandlingOf } from '../../../routes/endpoints/nest';
import { nestCalls } from '../../../routes/endpoints/nest-application';
import { instanceOf, lineageOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import type { Instance, Tracer } from '../../../routes/tracing/model';
import { textOfName } from '../../../support/syntax';
import { nestApplicationsOf } from './applications';
import { guardsOn } from './gates';
import { NEST, type NestEntryPoint } from './model';
import { opensRun } from './providers';
import { guardLookups } from './routes';

const PACKAGE = '@nestjs/microservices';
const HANDLES = /^((Message|Event)Pattern|Grpc(Method|StreamMethod|StreamCall))$/;

/** A `principal` that someone has taught to read a message. */
function asksMessages({ index }: Tracer): boolean {
  return index.files.some(({ text }) => /\bprincipal\b/.test(text) && /['"]rpc['"]/.test(text));
}

/** A hybrid application keeps its global guards for HTTP, unless told otherwise. */
function hasGlobalGuards(t: Tracer): boolean {
  return (
    nestCalls(t, 'connectMicroservice').length === 0 || t.index.members.has('inheritAppConfig')
  );
}

function entryPointOf(
  t: Tracer,
  instance: Instance,
  handler: TS.MethodDeclaration,
): NestEntryPoint[] {
  const marks = decoratorsOf(t, handler).filter(
    ({ from, name }) => from === PACKAGE && HANDLES.test(name),
  );
  if (marks.length === 0) return [];
  const holders = [
    ...lineageOf(t, instance)
      .map(({ node }) => node)
      .reverse(),
    handler,
  ];
  const guards = guardsOn(t, holders).slice(hasGlobalGuards(t) ? 0 : guardsOn(t, []).length);
  const { hasModule } = nestApplicationsOf(t);
  const isGuarded = guards.some(({ demand }) => demand !== 'none');
  const hasOwnRun = opensRun(t, handler);
  const isAsked = asksMessages(t);
  // Nobody waits for an event, so it is like a queue's job. A reply may well go to a user.
  const isJob =
    !isGuarded && (hasOwnRun || !isAsked) && marks.every(({ name }) => name === 'EventPattern');
  return [
    {
      framework: NEST,
      kind: isJob ? 'event job' : 'microservice message',
      name: `${textOfName(instance.node.name)}.${textOfName(handler.name)}`,
      node: handler.name,
      handler,
      steps: nestHandlingOf(t, instance, handler).steps,
      drivenBy: isJob ? 'system' : 'user',
      hasRun: hasOwnRun || (hasModule && !isJob),
      lookups: guardLookups(t, guards, false),
      sender: isJob || hasOwnRun || isAsked ? undefined : isGuarded ? 'guarded' : 'unknown',
    },
  ];
}

/** `@MessagePattern`, `@EventPattern` and gRPC methods. */
export function microserviceEntryPoints(t: Tracer): NestEntryPoint[] {
  if (!t.index.imports.has(PACKAGE)) return [];
  return t.index.classes
    .filter((node) => decoratorsOf(t, node, 'Controller').length > 0)
    .map((node) => instanceOf(t, { node, scope: undefined }))
    .flatMap((instance) => methodsOf(t, instance).flatMap((one) => entryPointOf(t, instance, one)));
}
