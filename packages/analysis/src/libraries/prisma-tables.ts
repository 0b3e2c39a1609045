import type * as TS from 'typescript';
import { wordSet } from '../support/collections';
import { partsOf, textOfName, valueOf } from '../support/syntax';
import type { Naming, Use } from './library';
import { literalsOf } from './literals';
import { type Model, type Schema, schemaOf } from './prisma-schema';

/** What the keys of an object are: an operation's arguments, fields to read or write, or nested writes. */
type Place = 'arguments' | 'filter' | 'row' | 'operations';

const ROWS = wordSet('create data update');
const LINKS = wordSet('connect disconnect set');
const FILTERED = wordSet('connect delete deleteMany disconnect set');
const PLAIN_ARGUMENTS = wordSet(
  'by distinct limit omit relationLoadStrategy skip skipDuplicates take',
);

function modelOf({ owner, receiver, checker }: Use, schema: Schema): Model | undefined {
  const typeName = receiver && checker.getTypeAtLocation(receiver).symbol?.name;
  const nameIn = (text = ''): string | undefined =>
    (/^(\w+)Delegate$/.exec(text) ?? /^Prisma__(\w+)Client$/.exec(text))?.[1];
  return schema.get(nameIn(owner) ?? nameIn(typeName) ?? '');
}

/** The model's table, and those of the relations that its arguments include, filter on or write. */
export function tablesOfPrismaCall(use: Use): Naming | undefined {
  const { ts, checker } = use;
  const isFluent = use.owner.startsWith('Prisma__');
  const access = isFluent ? 'reads' : use.role;
  if (access !== 'reads' && access !== 'writes') return {};
  if (isFluent && /^(then|catch|finally)$/.test(use.name)) return {};
  const schema = schemaOf(use);
  const relationOf = (from: Model | undefined, key: string): Model | undefined =>
    schema.get(from?.fields.get(key) ?? '');
  const relationsOf = (from: Model): Model[] =>
    [...from.fields.keys()].flatMap((key) => relationOf(from, key) ?? []);
  const model = isFluent ? relationOf(modelOf(use, schema), use.name) : modelOf(use, schema);
  if (!model) return undefined;

  const found = { reads: new Set<string>(), writes: new Set<string>() };
  const certain = { reads: new Set<string>(), writes: new Set<string>() };
  let isPartial = false;
  function note(kind: 'reads' | 'writes', { table }: Model, isCertain: boolean): void {
    found[kind].add(table);
    if (isCertain) certain[kind].add(table);
  }

  function mayRelate(type: TS.Type, from: Model, depth = 0): boolean {
    const { Any, Unknown, NonPrimitive, Object, Intersection } = ts.TypeFlags;
    return partsOf(checker.getBaseConstraintOfType(type) ?? type).some((part) => {
      if (part.flags & (Any | Unknown | NonPrimitive | ts.TypeFlags.TypeParameter)) return true;
      if (!(part.flags & (Object | Intersection))) return false;
      if (depth > 3 || part.getStringIndexType()) return true;
      const element = part.getNumberIndexType();
      if (element) return mayRelate(element, from, depth + 1);
      return part
        .getProperties()
        .some(
          (key) =>
            relationOf(from, key.name) ??
            (!from.fields.has(key.name) &&
              !PLAIN_ARGUMENTS.has(key.name) &&
              mayRelate(checker.getTypeOfSymbolAtLocation(key, use.call), from, depth + 1)),
        );
    });
  }

  /** What cannot be read may filter on any model that relations lead to. Writes are never guessed. */
  function giveUp(from: Model, place: Place): void {
    const reachable = new Set(relationsOf(from));
    if (place !== 'filter') {
      isPartial ||= reachable.size > 0;
      return;
    }
    for (const one of reachable) for (const next of relationsOf(one)) reachable.add(next);
    for (const one of reachable) note('reads', one, false);
  }

  interface At {
    readonly from: Model;
    readonly place: Place;
    readonly isCertain: boolean;
    readonly depth: number;
    /** Among operations: the row above has the foreign key, so a link changes only that row. */
    readonly isKeyed?: boolean;
  }

  function enter(key: string, value: TS.Node, at: At): void {
    const { from, place, isCertain } = at;
    const related = relationOf(from, key);
    if (place === 'operations') {
      note(LINKS.has(key) && at.isKeyed ? 'reads' : 'writes', from, isCertain);
      if (FILTERED.has(key)) return walk(value, { ...at, place: 'filter' });
      // To one, `update` takes `{ where, data }` or the data alone.
      if (key === 'create' || key === 'update') walk(value, { ...at, place: 'row' });
      if (key !== 'create') walk(value, { ...at, place: 'arguments' });
    } else if (place === 'row') {
      const isKeyed = from.keyed.includes(key);
      if (related) walk(value, { ...at, from: related, place: 'operations', isKeyed });
    } else if (place === 'arguments' && ROWS.has(key)) walk(value, { ...at, place: 'row' });
    else if (related && place === 'filter') {
      if (value.kind === ts.SyntaxKind.FalseKeyword) return;
      const isWritten =
        value.kind === ts.SyntaxKind.TrueKeyword || ts.isObjectLiteralExpression(value);
      note('reads', related, isCertain && isWritten);
      walk(value, { ...at, from: related });
    } else if (!from.fields.has(key) && !PLAIN_ARGUMENTS.has(key)) {
      const countsAll = key === '_count' && at.depth > 1 && !ts.isObjectLiteralExpression(value);
      for (const one of countsAll ? relationsOf(from) : []) note('reads', one, false);
      walk(value, { ...at, place: 'filter' });
    }
  }

  function walk(node: TS.Node, outer: At): void {
    const { from, place, depth } = outer;
    const isWrittenOut = ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node);
    const at = { ...outer, depth: depth + 1, isCertain: outer.isCertain && isWrittenOut };
    const { literals, unread } =
      depth < 20 ? literalsOf(use, node) : { literals: [], unread: [node] };
    if (place === 'operations' && unread.length > 0) note('writes', from, false);
    if (unread.some((one) => mayRelate(checker.getTypeAtLocation(one), from))) giveUp(from, place);
    for (const property of literals.flatMap(({ properties }) => [...properties])) {
      if (ts.isSpreadAssignment(property)) {
        walk(property.expression, { ...at, isCertain: false });
        continue;
      }
      const { name } = property;
      const isComputed = ts.isComputedPropertyName(name);
      const keys = isComputed ? use.stringsOf(name.expression) : [textOfName(name)];
      const value = valueOf(ts, property);
      if (!keys || !value) giveUp(from, place);
      else for (const key of keys) enter(key, value, isComputed ? { ...at, isCertain: false } : at);
    }
  }

  note(access, model, true);
  const place = access === 'reads' ? 'filter' : 'arguments';
  for (const argument of use.args)
    walk(argument, { from: model, place, isCertain: true, depth: 0 });
  const [reads, writes] = [[...found.reads], [...found.writes]];
  const optional = [...reads, ...writes].filter(
    (table) => !certain[found.writes.has(table) ? 'writes' : 'reads'].has(table),
  );
  return { reads, writes, optional, isPartial };
}
