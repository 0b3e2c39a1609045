import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import { calleeNameOf } from '../../../routes/tracing/calls';
import { instanceOf } from '../../../routes/tracing/classes';
import { decoratorsOf } from '../../../routes/tracing/decorators';
import { foreignCallAt } from '../../../routes/tracing/libraries';
import { memberOf } from '../../../routes/tracing/members';
import type { Tracer, Value } from '../../../routes/tracing/model';
import { flattened, valuesOf } from '../../../routes/tracing/values';
import { textOfName, valueOf } from '../../../support/syntax';
import { membersIn, textIn, valuesIn } from './code';

export interface Resolver {
  /** Such as `Mutation.login`. */
  readonly name: string;
  readonly step: Step;
}

const ROOTS = ['Query', 'Mutation', 'Subscription'];
const BUILDERS = /^(graphql|nexus|@pothos\/.*|graphql-compose)$/;

/** The members of object literals, those that a spread brings in included. */
function fieldsOf(t: Tracer, objects: readonly Value[], depth = 0): [string, Step][] {
  return flattened(t, objects).flatMap((object) => {
    if (object.kind !== 'object' || depth > 8) return [];
    return object.node.properties.flatMap((node): [string, Step][] => {
      if (t.ts.isSpreadAssignment(node)) {
        return fieldsOf(t, valuesOf(t, node.expression, object.scope), depth + 1);
      }
      const name = textOfName(node.name);
      return [[name, { node, values: memberOf(t, object, name) ?? [] }]];
    });
  });
}

function resolversOfType(t: Tracer, type: string, objects: readonly Value[]): Resolver[] {
  return fieldsOf(t, objects).map(([field, { node, values }]) => ({
    name: `${type}.${field}`,
    step: {
      node,
      values: [
        ...values.filter(({ kind }) => kind === 'function' || kind === 'opaque'),
        ...['subscribe', 'resolve'].flatMap((name) => membersIn(t, values, name)),
      ],
    },
  }));
}

/** `{ Query: { … }, Book: { … } }`, wherever it is written, and whatever the servers are given. */
function inMaps(t: Tracer, options: readonly Value[]): Resolver[] {
  const maps = ROOTS.flatMap((name) => t.index.members.get(name) ?? [])
    .map(({ parent }) => parent)
    .filter(t.ts.isObjectLiteralExpression)
    .flatMap((node) => valuesIn(t, node));
  return [
    ...fieldsOf(t, [...maps, ...membersIn(t, options, 'resolvers')]).flatMap(([type, { values }]) =>
      resolversOfType(t, type, values),
    ),
    ...resolversOfType(t, 'Query', membersIn(t, options, 'rootValue')),
  ];
}

/** The `resolve` of a field that graphql-js, Pothos or Nexus is given. */
function inBuilders(t: Tracer): Resolver[] {
  const { ts } = t;
  return ['resolve', 'subscribe'].flatMap((key) =>
    (t.index.members.get(key) ?? []).flatMap((node): Resolver[] => {
      if (!ts.isObjectLiteralExpression(node.parent)) return [];
      const names: string[] = [];
      let isBuilt = false;
      for (let outer: TS.Node = node.parent; !ts.isSourceFile(outer); outer = outer.parent) {
        if (ts.isPropertyAssignment(outer)) names.push(textOfName(outer.name));
        if (!ts.isCallExpression(outer) && !ts.isNewExpression(outer)) continue;
        if (!BUILDERS.test(foreignCallAt(t, outer, undefined)?.from ?? '')) continue;
        isBuilt = true;
        const [first] = outer.arguments ?? [];
        const root = ROOTS.find((one) => calleeNameOf(t, outer).startsWith(one.toLowerCase()));
        const typed =
          first && ts.isObjectLiteralExpression(first) && first !== node.parent
            ? first.properties.find(({ name }) => /^(name|type)$/.test(textOfName(name)))
            : undefined;
        names.push(
          ...[textIn(t, typed ? valueOf(ts, typed) : first), root].flatMap((one) => one ?? []),
        );
      }
      const [field = key, type = 'Type'] = names.filter(
        (one) => !/^(fields|definition)$/.test(one),
      );
      const values = membersIn(t, valuesIn(t, node.parent), key);
      return isBuilt ? [{ name: `${type}.${field}`, step: { node, values } }] : [];
    }),
  );
}

function inClasses(t: Tracer): Resolver[] {
  return t.index.classes.flatMap((owner) =>
    owner.members.filter(t.ts.isMethodDeclaration).flatMap((node) =>
      decoratorsOf(t, node)
        .filter(
          ({ from, name }) => from === 'type-graphql' && [...ROOTS, 'FieldResolver'].includes(name),
        )
        .map(({ name }) => {
          const field = textOfName(node.name);
          const values = memberOf(t, instanceOf(t, { node: owner, scope: undefined }), field) ?? [];
          const type = ROOTS.includes(name) ? name : textOfName(owner.name);
          return { name: `${type}.${field}`, step: { node, values } };
        }),
    ),
  );
}

/** `options` are what the servers and the schemas are made from. */
export function findResolvers(t: Tracer, options: readonly Value[]): Resolver[] {
  const all = [...inBuilders(t), ...inClasses(t), ...inMaps(t, options)];
  const callable = all.filter(({ step }) => step.values.length > 0);
  return [...new Map(callable.map((one) => [one.step.node, one])).values()];
}
