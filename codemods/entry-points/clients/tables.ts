import {
  type Analysis,
  declarationsAt,
  GUARD_MODULE,
  type LoadedProject,
  stemOf,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { Plan } from '../../editing/plan';
import { indentAt, startsLine } from '../../editing/style';
import { forEachDescendant, hasModifier, staticNameOf } from '../../editing/syntax';

/** `export const name = ScopeAllocator.allocate({ … })`, in a file that creates no client. */
export interface Allocator {
  readonly declaration: TS.VariableDeclaration;
  readonly options: TS.ObjectLiteralExpression;
  readonly resource: string;
  readonly hasTables: boolean;
}

/** Those whose files load no other file of the project, and so can be in no import circle. */
export function importableAllocatorsIn(project: LoadedProject): Allocator[] {
  const { ts, sourceFiles } = project;
  const loadsOwnFile = (file: TS.SourceFile): boolean =>
    file.statements.filter(ts.isImportDeclaration).some(({ importClause, moduleSpecifier }) => {
      const { text } = moduleSpecifier as TS.StringLiteral;
      const target = project.resolveImport(text, file.fileName);
      return !importClause?.isTypeOnly && sourceFiles.some(({ fileName }) => fileName === target);
    });
  return sourceFiles
    .filter((file) => file.text.includes('ScopeAllocator.allocate') && !loadsOwnFile(file))
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .filter((statement) => hasModifier(ts, statement, ts.SyntaxKind.ExportKeyword))
    .flatMap((statement) => [...statement.declarationList.declarations])
    .flatMap((declaration): Allocator | [] => {
      const call = declaration.initializer;
      if (!call || !ts.isCallExpression(call)) return [];
      const [options] = call.arguments;
      if (call.expression.getText() !== 'ScopeAllocator.allocate') return [];
      if (!options || !ts.isObjectLiteralExpression(options)) return [];
      const option = (key: string): Partial<TS.PropertyAssignment> | undefined =>
        options.properties.find(({ name }) => staticNameOf(ts, name) === key) as never;
      const resource = staticNameOf(ts, option('resource')?.initializer);
      return resource ? { declaration, options, resource, hasTables: !!option('tables') } : [];
    });
}

/** The tables that the methods which use each allocator touch. */
function usageOf(
  analysis: Analysis,
  { sourceFiles }: LoadedProject,
  allocators: readonly Allocator[],
): Map<Allocator, { touched: Set<string>; written: Set<string> }> {
  const { ts } = analysis;
  const usage = new Map(
    allocators.map((one) => [one, { touched: new Set<string>(), written: new Set<string>() }]),
  );
  const methods = sourceFiles.flatMap(analysis.repositoriesIn).flatMap((one) => one.methods);
  for (const body of methods.flatMap(({ implementation }) => implementation ?? [])) {
    const used = new Set<Allocator>();
    const reads: string[] = [];
    const writes: string[] = [];
    forEachDescendant(ts, body, (node) => {
      if (!ts.isCallExpression(node) && !ts.isTaggedTemplateExpression(node)) return;
      const tables = analysis.databaseCallOf(node)?.tables;
      reads.push(...(tables?.reads ?? []));
      writes.push(...(tables?.writes ?? []));
      const [first] = ts.isCallExpression(node) ? node.arguments : [];
      const declarations = first && ts.isIdentifier(first) ? declarationsAt(analysis, first) : [];
      for (const one of allocators) if (declarations.includes(one.declaration)) used.add(one);
    });
    for (const one of used.size === 1 ? used : []) {
      for (const table of [...reads, ...writes]) usage.get(one)?.touched.add(table);
      for (const table of writes) usage.get(one)?.written.add(table);
    }
  }
  return usage;
}

/**
 * Before the first guard, gives each allocator its table: the one of its resource's name that its
 * methods query, or else the only one that they write, if no other's methods write that.
 */
export function planTables(
  analysis: Analysis,
  project: LoadedProject,
): ReadonlyMap<string, string> {
  const allocators = importableAllocatorsIn(project);
  if (allocators.length === 0) return new Map();
  if (project.sourceFiles.some(({ text }) => text.includes(GUARD_MODULE))) return new Map();
  const usage = [...usageOf(analysis, project, allocators)];
  const stem = (name: string): string => stemOf(name, []).join('');
  const claims = usage.map(([allocator, { touched, written }]) => {
    const named = [...touched].filter((table) => stem(table) === stem(allocator.resource));
    const own = [...written].filter((table) =>
      usage.every(
        ([other, uses]) =>
          other === allocator || (!uses.written.has(table) && stem(other.resource) !== stem(table)),
      ),
    );
    return { allocator, tables: named.length > 0 || written.size > 1 ? named : own };
  });

  const plan = new Plan<true>(project.ts);
  for (const { allocator, tables } of claims) {
    const isContested = (table: string): boolean =>
      claims.some((other) => other.allocator !== allocator && other.tables.includes(table));
    const last = allocator.options.properties.at(-1);
    if (allocator.hasTables || !last || tables.length === 0 || tables.some(isContested)) continue;
    const draft = plan.draft(true, last);
    const { text } = draft.file;
    const at = last.getStart();
    const gap = startsLine(text, at) ? draft.style.eol + indentAt(text, at) : ' ';
    draft.insert(last.end, `,${gap}tables: [${tables.map(draft.style.quote).join(', ')}]`);
  }
  return plan.render(new Set([true])).texts;
}
