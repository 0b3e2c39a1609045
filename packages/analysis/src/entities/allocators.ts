import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { lastNameOf, textOfName, valueOf } from '../support/syntax';

export interface DeclaredAllocator {
  readonly file: TS.SourceFile;
  readonly name: string;
  readonly resource: string | undefined;
  readonly entityType: TS.Type | undefined;
  readonly hasId: boolean;
}

/** The allocator that a variable or property is given by `ScopeAllocator.allocate`. */
export function allocatorAt(
  { ts, checker }: Analysis,
  declaration: TS.Declaration,
): DeclaredAllocator | undefined {
  const call = valueOf(ts, declaration);
  if (!call || !ts.isCallExpression(call)) return undefined;
  if (textOfName(lastNameOf(ts, call.expression)) !== 'allocate') return undefined;
  const type = checker.getTypeAtLocation(call);
  const [options] = call.arguments;
  if (!type.getProperty('authzctxAllocatorBrand')) return undefined;
  if (!options || !ts.isObjectLiteralExpression(options)) return undefined;
  const option = (key: string): TS.Node | undefined =>
    options.properties.find((property) => textOfName(property.name) === key);
  const resource = option('resource');
  const value = resource && valueOf(ts, resource);
  return {
    file: declaration.getSourceFile(),
    name: textOfName(ts.getNameOfDeclaration(declaration)),
    resource: value && ts.isStringLiteralLike(value) ? value.text : undefined,
    entityType: checker.getTypeArguments(type as TS.TypeReference)[0],
    hasId: option('idOf') !== undefined,
  };
}

export function exportedAllocators(
  analysis: Analysis,
  files: readonly TS.SourceFile[],
): DeclaredAllocator[] {
  const { ts } = analysis;
  return files
    .filter((file) => analysis.isProjectFile(file) && file.text.includes('allocate'))
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .flatMap((statement) => [...statement.declarationList.declarations])
    .filter((variable) => ts.getCombinedModifierFlags(variable) & ts.ModifierFlags.Export)
    .flatMap((variable) => allocatorAt(analysis, variable) ?? []);
}
