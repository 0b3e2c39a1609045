import type * as TS from 'typescript';
import { hasModifier, lastNameOf, staticNameOf } from '../../editing/syntax';
import type { Context } from '../context';

export interface ExistingAllocator {
  readonly file: TS.SourceFile;
  readonly name: string;
  readonly resource: string | undefined;
  readonly entityType: TS.Type | undefined;
  readonly hasId: boolean;
}

/** Allocators that an earlier run or a person wrote, which are used in place of new ones. */
export function existingAllocators({
  ts,
  checker,
  project,
}: Pick<Context, 'ts' | 'checker' | 'project'>): ExistingAllocator[] {
  return project.sourceFiles
    .filter((file) => file.text.includes('allocate'))
    .flatMap((file) => file.statements.filter(ts.isVariableStatement))
    .filter((statement) => hasModifier(ts, statement, ts.SyntaxKind.ExportKeyword))
    .flatMap((statement) => [...statement.declarationList.declarations])
    .flatMap(({ name, initializer: call }) => {
      if (!call || !ts.isCallExpression(call) || lastNameOf(ts, call.expression) !== 'allocate')
        return [];
      const type = checker.getTypeAtLocation(call);
      const [options] = call.arguments;
      if (
        !type.getProperty('authzctxAllocatorBrand') ||
        !options ||
        !ts.isObjectLiteralExpression(options)
      ) {
        return [];
      }
      const option = (key: string): TS.ObjectLiteralElementLike | undefined =>
        options.properties.find((property) => staticNameOf(ts, property.name) === key);
      const resource = option('resource');
      const value =
        resource && ts.isPropertyAssignment(resource) ? resource.initializer : undefined;
      return {
        file: name.getSourceFile(),
        name: name.getText(),
        resource: value && ts.isStringLiteralLike(value) ? value.text : undefined,
        entityType: checker.getTypeArguments(type as TS.TypeReference)[0],
        hasId: option('idOf') !== undefined,
      };
    });
}
