import { textOfName } from '../../support/syntax';
import { argumentOf } from '../tracing/calls';
import { hasModifier, instanceOf } from '../tracing/classes';
import { inEachContext } from '../tracing/contexts';
import { decoratorsOf } from '../tracing/decorators';
import { membersOf, optionOf } from '../tracing/members';
import type { Tracer } from '../tracing/model';
import { textsOf } from '../tracing/values';
import type { Discovery, Endpoint } from './endpoint';
import { methodsOf, nestHandlingOf } from './nest';

/** A service of a `.proto` file. */
export interface RpcService {
  /** With its package, such as `billing.v1.ContractService`. */
  readonly fullName: string;
  readonly methods: readonly string[];
  /** The config names its file. Otherwise it may be one that the project only calls. */
  readonly isServed: boolean;
}

type Handler = Omit<Endpoint, 'name'>;

const folded = (name: string): string => name.replaceAll('_', '').toLowerCase();

/** Generators add these to a service's name. */
function mentions(text: string, service: string): boolean {
  const generated =
    /^I?(.*?)(?:Service|Definition|Server|Handlers|Implementation|Impl|Controller)?$/;
  return (text.match(/\w+/g) ?? []).some(
    (word) => word === service || generated.exec(word)?.[1] === service,
  );
}

/** `server.addService(definition, handlers)` of grpc-js, and its like in Connect and nice-grpc. */
function registered(t: Tracer, service: string, spellings: readonly string[]): Handler[] {
  return ['addService', 'service', 'add']
    .flatMap((name) => t.index.memberCalls.get(name) ?? [])
    .filter(({ arguments: args }) => args?.[1] && mentions(args[0]?.getText() ?? '', service))
    .flatMap((node) => inEachContext(t, node))
    .flatMap((call) => {
      const node = call.node.arguments?.[1] ?? call.node;
      const handlers = argumentOf(t, call, 1);
      const values = spellings
        .flatMap((name) => membersOf(t, handlers, name, { ...call, node }, node) ?? [])
        .filter((value) => value.kind !== 'opaque' || value.node !== node);
      return values.length > 0 ? { node, steps: [{ node, values }] } : [];
    });
}

/** `@GrpcMethod('Service', 'Method')`, whose arguments default to the class's and method's names. */
function decorated(t: Tracer, service: string, rpc: string): Handler[] {
  return t.index.classes.flatMap((node) => {
    if (!t.ts.getDecorators(node)) return [];
    const controller = instanceOf(t, { node, scope: undefined });
    return methodsOf(t, controller).flatMap((method) =>
      decoratorsOf(t, method)
        .filter(({ name }) => /^Grpc(Stream)?(Method|Call)$/.test(name))
        .filter((call) => {
          const [named = textOfName(node.name), handled = textOfName(method.name)] = [0, 1].map(
            (position) => textsOf(t, argumentOf(t, call, position))?.[0],
          );
          return named === service && folded(handled) === folded(rpc);
        })
        .map(() => ({ node: method.name, ...nestHandlingOf(t, controller, method) })),
    );
  });
}

/** A class that implements the service's generated interface, or is named after it. */
function implemented(t: Tracer, service: string, spellings: readonly string[]): Handler[] {
  return t.index.classes.flatMap((node) => {
    const names = [node.name, ...(node.heritageClauses ?? [])].map((one) => one?.getText() ?? '');
    if (hasModifier(t, node, 'Abstract') || !mentions(names.join(' '), service)) return [];
    const instance = instanceOf(t, { node, scope: undefined });
    const values = spellings.flatMap((name) => optionOf(t, [instance], name));
    const method = methodsOf(t, instance).find(({ name }) => spellings.includes(textOfName(name)));
    if (method) return { node: method.name, ...nestHandlingOf(t, instance, method) };
    return values.length > 0 ? { node, steps: [{ node, values }] } : [];
  });
}

export function rpcEndpoints(
  { t }: Discovery,
  { fullName, methods, isServed }: RpcService,
): Endpoint[] {
  const service = fullName.split('.').at(-1) ?? fullName;
  const endpoints = methods.flatMap((rpc): Endpoint[] => {
    const name = `${fullName}/${rpc}`;
    const camel = rpc.replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase());
    const spellings = [...new Set([rpc, camel.charAt(0).toLowerCase() + camel.slice(1)])];
    const declared = [...registered(t, service, spellings), ...decorated(t, service, rpc)];
    const handlers = declared.length > 0 ? declared : implemented(t, service, spellings);
    if (handlers.length > 0) return handlers.map((handler) => ({ name, ...handler }));
    return [{ name, node: undefined, steps: [], doubt: 'no handler was found for this rpc' }];
  });
  return isServed || endpoints.some(({ node }) => node) ? endpoints : [];
}
