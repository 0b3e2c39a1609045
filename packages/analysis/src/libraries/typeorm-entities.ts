import type * as TS from 'typescript';
import { textOfName, valueOf } from '../support/syntax';
import type { Naming, Use } from './library';
import { allOf, decoratorOf, entityClassOf, mayHaveOption, optionOf, snakeCase } from './naming';

type Entity = TS.ClassLikeDeclaration;

interface Relation {
  readonly owner: Entity;
  readonly member: TS.ClassElement;
  readonly name: string;
  readonly target: Entity | undefined;
  readonly decorator: TS.CallExpression;
}

const ENTITY = /\b(View)?Entity$/;

export const entityAt = (use: Use, node: TS.Node | undefined): Entity | undefined =>
  entityClassOf(use, node, (one) => !!decoratorOf(use, one, ENTITY));

const isRenamed = (use: Use): boolean =>
  !!use.findInProject(/\bnamingStrategy\s*:(?!\s*new SnakeNamingStrategy)/);

export function tablesOfEntity(use: Use, entity: Entity | undefined): string[] | undefined {
  if (!entity || use.findInProject(/\bentityPrefix\s*:/)) return undefined;
  const [first] = decoratorOf(use, entity, ENTITY)?.arguments ?? [];
  const isOptions = first && use.valuesOf(first).every(use.ts.isObjectLiteralExpression);
  const stated = isOptions ? optionOf(use, first, 'name') : first;
  if (stated) return use.stringsOf(stated);
  return entity.name && !isRenamed(use) ? [snakeCase(entity.name.text)] : undefined;
}

function relationsOf(use: Use, owner: Entity | undefined): Relation[] {
  if (!owner) return [];
  return owner.members.flatMap((member): Relation | [] => {
    const decorator = decoratorOf(use, member, /(One|Many)To(One|Many)$/);
    if (!decorator) return [];
    const [first] = decorator.arguments;
    const target = entityAt(use, first && use.ts.isArrowFunction(first) ? first.body : member.name);
    return { owner, member, name: textOfName(member.name), target, decorator };
  });
}

/** The table between the two sides of a many-to-many relation, which its owning side names. */
function junctionOf(use: Use, relation: Relation): string[] | undefined {
  if (!relation.decorator.expression.getText().endsWith('ManyToMany')) return [];
  const joinOf = ({ member }: Relation): TS.CallExpression | undefined =>
    decoratorOf(use, member, /JoinTable$/);
  const [side, other] = joinOf(relation)
    ? [relation]
    : relationsOf(use, relation.target).filter(
        (one) => one.target === relation.owner && joinOf(one),
      );
  if (!side || other) return undefined;
  const stated = optionOf(use, joinOf(side)?.arguments[0], 'name');
  if (stated) return use.stringsOf(stated);
  const [from, to] = [side.owner, side.target].map((one) => tablesOfEntity(use, one)?.[0]);
  return from && to && !isRenamed(use) ? [snakeCase(`${from}_${side.name}_${to}`)] : undefined;
}

const tablesOfRelation = (use: Use, relation: Relation): string[] | undefined =>
  allOf([tablesOfEntity(use, relation.target), junctionOf(use, relation)]);

/** `['a.b']` and `{ a: { b: true } }` both give `a.b`. */
function pathsIn(use: Use, node: TS.Node): string[] | undefined {
  const { ts } = use;
  const ofProperty = (property: TS.ObjectLiteralElementLike): string[] | undefined => {
    const [key, value] = [textOfName(property.name), valueOf(ts, property)];
    if (!key || !value) return undefined;
    if (value.kind === ts.SyntaxKind.FalseKeyword) return [];
    if (value.kind === ts.SyntaxKind.TrueKeyword) return [key];
    return pathsIn(use, value)?.map((rest) => `${key}.${rest}`);
  };
  const written = use.valuesOf(node).map((value) => {
    if (ts.isObjectLiteralExpression(value)) return allOf(value.properties.map(ofProperty));
    if (!ts.isArrayLiteralExpression(value)) return undefined;
    return allOf(value.elements.map((one) => use.stringsOf(one)));
  });
  return (written.length > 0 ? allOf(written) : undefined) ?? use.stringsOf(node);
}

/** What a `find` joins: the relations that its options list, and the eager ones of all it loads. */
export function relatedTablesOf(use: Use, root: Entity): Naming {
  const listed = optionOf(use, use.args.at(-1), 'relations');
  const paths = listed ? pathsIn(use, listed) : mayHaveOption(use, 'relations') ? undefined : [];
  let isPartial = !paths || mayHaveOption(use, 'join');
  const followed = new Map<TS.Node, Relation>();
  for (const path of paths ?? []) {
    let entity: Entity | undefined = root;
    for (const name of path.split('.')) {
      const relation: Relation | undefined = relationsOf(use, entity).find(
        (one) => one.name === name,
      );
      if (relation) followed.set(relation.member, relation);
      else isPartial = true;
      entity = relation?.target;
    }
  }
  const words = new Set(
    use.args.flatMap((one) => use.valuesOf(one)).flatMap((one) => one.getText().split(/\W+/)),
  );
  const loaded = new Set([root, ...[...followed.values()].map(({ target }) => target)]);
  for (const entity of loaded) {
    for (const relation of relationsOf(use, entity)) {
      const eager = optionOf(use, relation.decorator.arguments.at(-1), 'eager');
      if (eager && eager.kind !== use.ts.SyntaxKind.FalseKeyword) {
        followed.set(relation.member, relation);
        loaded.add(relation.target);
      }
      // A filter or an order joins the relations that it names.
      if (words.has(relation.name) && !followed.has(relation.member)) isPartial = true;
    }
  }
  const tables = [...followed.values()].map((one) => tablesOfRelation(use, one));
  const own = tablesOfEntity(use, root);
  const reads = tables.flatMap((one) => one ?? []).filter((one) => !own?.includes(one));
  return {
    ...(reads.length > 0 && { reads, optional: reads }),
    isPartial: isPartial || tables.includes(undefined),
  };
}

/** The relation that `'alias.property'` names, by the calls that the builder has had so far. */
function relationAt(use: Use, builder: TS.Node, path: TS.Node | undefined): Relation | undefined {
  const { ts } = use;
  const [text, other] = use.stringsOf(path) ?? [];
  const [alias, name, deeper] = text?.split('.') ?? [];
  if (!name || other || deeper) return undefined;
  const named = (entity: Entity | undefined): Relation | undefined =>
    relationsOf(use, entity).find((one) => one.name === name);
  const seen = new Set<TS.Node>();
  for (let link = builder; ;) {
    const [call] = ts.isCallExpression(link) ? [link] : use.valuesOf(link);
    if (!call || seen.has(call) || !ts.isCallExpression(call)) return undefined;
    if (!ts.isPropertyAccessExpression(call.expression) || call.end > builder.end) return undefined;
    seen.add(call);
    const { expression, name: method } = call.expression;
    const isAlias = (node: TS.Node | undefined): boolean => use.stringsOf(node)?.join() === alias;
    const [first, second] = call.arguments;
    if (method.text === 'createQueryBuilder') {
      return isAlias(first) || isAlias(second) ? named(entityAt(use, call)) : undefined;
    }
    if (/Join(AndSelect)?$/.test(method.text) && isAlias(second)) {
      return named(entityAt(use, first) ?? relationAt(use, expression, first)?.target);
    }
    link = expression;
  }
}

/** The tables that a builder's join adds, given an entity or a relation. */
export function joinedTablesOf(use: Use): string[] | undefined {
  const [first] = use.args;
  const entity = entityAt(use, first);
  if (entity) return tablesOfEntity(use, entity);
  const isPlain = /Join(AndSelect)?$/.test(use.name);
  const relation = isPlain && use.receiver && relationAt(use, use.receiver, first);
  return relation ? tablesOfRelation(use, relation) : undefined;
}
