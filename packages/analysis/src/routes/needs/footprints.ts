import type * as TS from 'typescript';
import type { Footprint, QualifiedName } from '../../../../runtime/src/guard/footprint';
import { readSql } from '../../../../runtime/src/guard/sql';
import type { SqlDialect } from '../../libraries';
import { snakeCase } from '../../libraries/naming';
import { schemaOf } from '../../libraries/prisma-schema';
import type { DatabaseCall } from '../../model';
import { declarationsAt, isTransparent } from '../../support/syntax';
import { argumentOf, calleeNameOf, receiverOf } from '../tracing/calls';
import { optionOf } from '../tracing/members';
import { scopeAround, type Source, type Tracer } from '../tracing/model';
import { textsOf, valuesOf } from '../tracing/values';

export type Query = Source<TS.CallExpression | TS.TaggedTemplateExpression>;

export interface Footprints {
  /** The query sends one of these. */
  readonly choices: readonly Footprint[];
  /** False where a part of it, or its being sent at all, may depend on a condition. */
  readonly isCertain: boolean;
  /** It may use more tables than these. */
  readonly isPartial?: boolean;
}

const ON_ROWS = /^[\s(]*(select|with|insert|update|delete|merge|replace|truncate)\s/i;
const ON_DATABASE =
  /^\s*(alter|analyze|call|comment|create|do|drop|grant|refresh|reindex|rename|revoke|vacuum)\s/i;
const NOTHING = { reads: [], writes: [], functions: [], commits: false };

/** The whole texts that the call may send, where this caller's arguments spell them out. */
function statementsOf(t: Tracer, { node, scope }: Query): string[] | undefined {
  const { ts } = t;
  const find = (): string[] | undefined => {
    if (!ts.isCallExpression(node)) {
      return ts.isNoSubstitutionTemplateLiteral(node.template) ? [node.template.text] : undefined;
    }
    const values = argumentOf(t, { node, scope }, 0).flatMap((one) =>
      one.kind === 'object' ? ['text', 'sql'].flatMap((key) => optionOf(t, [one], key)) : one,
    );
    return textsOf(t, values);
  };
  const texts = find();
  const isStatement = (text: string): boolean => ON_ROWS.test(text) || ON_DATABASE.test(text);
  return texts?.length && texts.every(isStatement) ? texts : undefined;
}

function changesSchema({ ts }: Tracer, { node }: Query): boolean {
  const text = ts.isCallExpression(node) ? node.arguments[0] : node.template;
  if (text && ts.isTemplateExpression(text) && ON_DATABASE.test(text.head.text)) return true;
  return ts.isCallExpression(node) && /\.schema\s*\./.test(node.expression.getText());
}

export function chainAround({ ts }: Tracer, start: TS.Node): TS.Node {
  const continues = (node: TS.Node): boolean =>
    isTransparent(ts, node.parent) ||
    ts.isPropertyAccessExpression(node.parent) ||
    (ts.isCallExpression(node.parent) && node.parent.expression === node);
  return ts.findAncestor(start, (node) => !continues(node)) ?? start;
}

/** A builder that is put aside may never run. */
function isPutAside(t: Tracer, chain: TS.Node): boolean {
  const { ts } = t;
  if (!ts.isVariableDeclaration(chain.parent) && !ts.isBinaryExpression(chain.parent)) return false;
  const type = t.checker.getTypeAtLocation(chain);
  return !!type.symbol?.declarations?.some(t.isClientMember);
}

function hasBranch(t: Tracer, node: TS.Node): boolean {
  const { ts } = t;
  const isBranch =
    ts.isConditionalExpression(node) ||
    ts.isBinaryExpression(node) ||
    ts.isSpreadAssignment(node) ||
    ts.isFunctionLike(node);
  return isBranch || !!ts.forEachChild(node, (child) => hasBranch(t, child));
}

/** The common table expressions that the queries around this subquery have named for it. */
function aliasesAround(t: Tracer, query: TS.Node): string[] {
  const { ts } = t;
  const aliases: string[] = [];
  for (let inner = query; inner.parent; inner = inner.parent) {
    const host = inner.parent;
    if (!ts.isCallExpression(host) || host.expression === inner) continue;
    for (
      let link: TS.Node | undefined = host;
      link && ts.isCallExpression(link);
      link = receiverOf(t, link)
    ) {
      const name = calleeNameOf(t, link);
      const [first] = link.arguments;
      const isInScope = name === 'withRecursive' || (name === 'with' && link !== host);
      if (isInScope && first && ts.isStringLiteralLike(first))
        aliases.push(first.text.replace(/\s*\(.*/s, ''));
    }
  }
  return aliases.flatMap((alias) => [alias, snakeCase(alias)]);
}

function byTableName(
  t: Tracer,
  query: Query,
  found: DatabaseCall,
  dialect: SqlDialect,
): Footprints | undefined {
  const { queryAccess } = found;
  const chain = chainAround(t, query.node);
  const isSent = !isPutAside(t, chain);
  const texts = statementsOf(t, query);
  if (texts) return { choices: texts.map((text) => readSql(text, dialect)), isCertain: isSent };
  if (queryAccess !== 'read' && changesSchema(t, query)) {
    return { choices: [{ ...NOTHING, unknown: 'it changes the schema' }], isCertain: isSent };
  }
  const traced = (node: TS.Node): string[] | undefined => {
    const names = textsOf(t, valuesOf(t, node, scopeAround(node, query.scope)));
    return names?.length ? names : undefined;
  };
  const { tables, isWhole } = found.tables
    ? { tables: found.tables, isWhole: true }
    : found.tablesGiven(traced);
  if (!tables) return undefined;
  const { optional = [] } = tables;
  const aliases = aliasesAround(t, query.node);
  const read = tables.reads.filter((name) => !aliases.includes(name));
  const [all, always] = [[], optional].map((without: readonly string[]): Footprint => {
    const [reads = [], writes = []] = [read, tables.writes].map((names) =>
      names.filter((name) => !without.includes(name)).map((name) => ({ name })),
    );
    return { ...NOTHING, reads, writes };
  }) as [Footprint, Footprint];
  const isPartial =
    !isWhole || queryAccess === 'unknown' || (queryAccess === 'write' && all.writes.length === 0);
  // A table that the chain does not itself spell may have been added on a branch elsewhere.
  const isWrittenOut =
    !!found.tables && !hasBranch(t, chain) && !/^\w+\.\w+\(\)$/.test(chain.getText());
  const isSpelt = all.reads.length + all.writes.length === 1 || isWrittenOut || !!tables.optional;
  const withReadBack = { ...all, reads: [...all.reads, ...(tables.readsBack ? all.writes : [])] };
  return { choices: [withReadBack, always], isCertain: isSent && isSpelt && !isPartial, isPartial };
}

/** What the guard will find in a query. `undefined`: its tables cannot be worked out. */
export function footprintsOf(
  t: Tracer,
  query: Query,
  found: DatabaseCall,
  dialect: SqlDialect,
): Footprints | undefined {
  const { node } = query;
  const footprints = byTableName(t, query, found, dialect);
  const [member] = declarationsAt(t, t.ts.isCallExpression(node) ? node.expression : node.tag);
  if (!footprints || !member || found.library !== 'prisma') return footprints;
  // The guard's options may name a Prisma model in place of its table.
  const models = [...schemaOf({ member, readFile: (path) => t.ts.sys.readFile(path) })];
  const withModel = (named: QualifiedName): QualifiedName => ({
    ...named,
    model: models.find(([, { table }]) => table === named.name)?.[0],
  });
  const choices = footprints.choices.map((one) => ({
    ...one,
    reads: one.reads.map(withModel),
    writes: one.writes.map(withModel),
  }));
  return { ...footprints, choices };
}
