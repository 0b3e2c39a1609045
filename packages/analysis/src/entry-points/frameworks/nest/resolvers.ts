import type * as TS from 'typescript';
import { methodsOf, nestHandlingOf } from '../../../routes/endpoints/nest';
import { globalEnhancers, nestCalls } from '../../../routes/endpoints/nest-application';
import { enhancerSteps } from '../../../routes/endpoints/nest-application';
import { argumentOf } from '../../../routes/tracing/calls';
import { instanceOf, lineageOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import type { ForeignCall } from '../../../routes/tracing/libraries';
import { optionOf } from '../../../routes/tracing/members';
import type { Instance, Tracer } from '../../../routes/tracing/model';
import { textsOf } from '../../../routes/tracing/values';
import { textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { nestApplicationsOf } from './applications';
import { guardsOn, isBehindMiddleware, publicMarkOn } from './gates';
import { type Lookup, NEST, type NestEntryPoint } from './model';
import { guardLookups, openingOf } from './routes';

const PACKAGE = '@nestjs/graphql';
const ROOT = /^(Query|Mutation|Subscription)$/;
const FIELD = /^Resolve(Field|Property|Reference)$/;
const READS_USER =
  /\b(req|request|ctx|context)\??\.(user|session)|@\w*(User|Session|Viewer)\w*\(|@Context\(['"](user|session)/;

interface Resolver {
  readonly entry: NestEntryPoint;
  readonly owner: TS.Node;
  /** The GraphQL type that it gives, where its decorator says. */
  readonly gives: string | undefined;
  /** The type that a field resolver belongs to. */
  readonly parent: string | undefined;
}

const marksOf = (t: Tracer, node: TS.Node): ForeignCall[] =>
  decoratorsOf(t, node).filter(({ from }) => from === PACKAGE);

/** `Book` in `() => [Book]`. */
function typeNamedBy({ ts }: Tracer, { node }: ForeignCall): string | undefined {
  const body = node.arguments?.find(ts.isArrowFunction)?.body;
  return body && /^[\s[]*([\w$.]+)[\s\],]*$/.exec(body.getText())?.[1];
}

function fieldNameOf(t: Tracer, mark: ForeignCall, method: TS.MethodDeclaration): string {
  const given = [0, 1, 2].flatMap((at) => argumentOf(t, mark, at));
  const names = [
    ...given.filter(({ kind }) => kind === 'text'),
    ...optionOf(
      t,
      given.filter(({ kind }) => kind === 'object'),
      'name',
    ),
  ];
  return textsOf(t, names)?.[0] ?? textOfName(method.name);
}

/** The functions in `GraphQLModule`'s options that run before any resolver. */
function contextLookups(t: Tracer): Lookup[] {
  const { ts } = t;
  return ['forRoot', 'forRootAsync']
    .flatMap((name) => nestCalls(t, name))
    .filter(({ from }) => from === PACKAGE)
    .flatMap(({ node }) => descendantsOf(t, node))
    .concat((t.index.members.get('createGqlOptions') ?? []).flatMap((one) => descendantsOf(t, one)))
    .flatMap((node): Lookup | [] => {
      if (
        !ts.isArrowFunction(node) &&
        !ts.isFunctionExpression(node) &&
        !ts.isMethodDeclaration(node)
      )
        return [];
      const isLookup = /^(context|onConnect)$/.test(textOfName(ts.getNameOfDeclaration(node)));
      // A subscription's connection is no request, and has no run.
      return isLookup ? { node, reason: 'session lookup', mayLackRun: true } : [];
    });
}

function resolverOf(
  t: Tracer,
  instance: Instance,
  handler: TS.MethodDeclaration,
  before: readonly Lookup[],
): Resolver[] {
  const mark = marksOf(t, handler).find(({ name }) => ROOT.test(name) || FIELD.test(name));
  if (!mark) return [];
  const owner = instance.node;
  const classes = lineageOf(t, instance).map(({ node }) => node);
  const holders = [...classes.toReversed(), handler];
  const field = fieldNameOf(t, mark, handler);
  const { steps } = nestHandlingOf(t, instance, handler);
  const common = {
    ...{ framework: NEST, kind: 'resolver', node: handler.name, handler },
    ...({ drivenBy: 'user', hasRun: nestApplicationsOf(t).hasModule } as const),
  };
  const gives = typeNamedBy(t, mark);
  if (FIELD.test(mark.name)) {
    const marks = classes.flatMap((one) => marksOf(t, one));
    const parent = marks
      .map((one) => typeNamedBy(t, one) ?? one.node.arguments?.[0]?.getText())
      .find(Boolean);
    const type = parent?.replace(/['"`]/g, '') ?? textOfName(owner.name);
    return [{ entry: { ...common, name: `${type}.${field}`, steps }, owner, gives, parent: type }];
  }

  const guards = guardsOn(t, holders);
  const isGated =
    isBehindMiddleware(t, { method: 'POST', path: '/graphql', controller: owner }) ||
    before.some(({ node }) =>
      /Unauthori[sz]ed|UNAUTHENTICATED|AuthenticationError/.test(node.getText()),
    );
  const demands = [...guards.map(({ demand }) => demand), ...(isGated ? ['session' as const] : [])];
  // A resolver with no guard may look for the user by itself.
  if (READS_USER.test(handler.getText())) demands.push('unclear');
  const publicMark = publicMarkOn(t, holders);
  const route = `${mark.name === 'Mutation' ? 'POST' : 'GET'} /${field}`;
  const opening = openingOf(route, field, demands, publicMark);
  const isOpen = !!opening.openBecause && (!!publicMark || !demands.includes('session'));
  const globals = globalEnhancers(t).flatMap(({ values, method, node }) =>
    enhancerSteps(t, values, method, node),
  );
  const entry = {
    ...{ ...common, ...opening, name: `${mark.name}.${field}`, steps: [...globals, ...steps] },
    lookups: [...before, ...guardLookups(t, guards, isOpen)],
  };
  return [{ entry, owner, gives, parent: undefined }];
}

/** Whether a schema's own `@Field` may hold a value of this type, and so anybody's query reach it. */
function isHeldByField(t: Tracer, type: string): boolean {
  return t.index.classes
    .flatMap(({ members }) => members)
    .filter((member) => marksOf(t, member).some(({ name }) => name === 'Field'))
    .some((member) =>
      member
        .getText()
        .split(/[^\w$]+/)
        .includes(type),
    );
}

/** A field resolver is as open as the resolvers that give its type, such as a login's payload. */
function withOpening(t: Tracer, field: Resolver, all: readonly Resolver[]): NestEntryPoint {
  const { entry, parent, owner } = field;
  if (parent === undefined) return entry;
  // In a schema-first application, only its class ties a resolver to a type.
  const givers = all.filter((one) =>
    one.gives ? one.gives === parent : one.owner === owner && !one.parent,
  );
  const open = givers.filter(
    ({ entry: { openBecause } }) => openBecause && openBecause !== 'logout',
  );
  const [first] = open;
  if (!first) return entry;
  const isOnlyOpen =
    open.length === givers.length && open.every(({ gives }) => gives) && !isHeldByField(t, parent);
  return isOnlyOpen
    ? { ...entry, openBecause: first.entry.openBecause }
    : { ...entry, sharedWith: first.entry.name };
}

/** Queries, mutations, subscriptions and field resolvers. */
export function resolverEntryPoints(t: Tracer): NestEntryPoint[] {
  if (!t.index.imports.has(PACKAGE)) return [];
  const before = contextLookups(t);
  const classes = t.index.classes.filter((node) =>
    marksOf(t, node).some(({ name }) => name === 'Resolver'),
  );
  const instances = classes.map((node) => instanceOf(t, { node, scope: undefined }));
  // A base class's methods are found through each class that extends it.
  const bases = new Set(
    instances.flatMap((one) =>
      lineageOf(t, one)
        .slice(1)
        .map(({ node }) => node),
    ),
  );
  const all = instances
    .filter(
      ({ node }) => !bases.has(node) || !/\bisAbstract\b|\babstract class\b/.test(node.getText()),
    )
    .flatMap((one) => methodsOf(t, one).flatMap((method) => resolverOf(t, one, method, before)));
  return all.map((one) => withOpening(t, one, all));
}
