import type { Analysis, LoadedProject, Repository } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { forEachDescendant, lastNameOf } from '../editing/syntax';
import type { Families } from './families';
import type { Flow } from './uses/flow';

/** Joins the methods of a class to those of the repository types it is used as without saying so. */
export function linkStructurally(
  analysis: Analysis,
  project: LoadedProject,
  repositories: readonly Repository[],
  families: Families,
  flow: Flow,
): void {
  const { ts, checker } = analysis;
  const classNames = new Set(repositories.filter((r) => r.form === 'class').map((r) => r.name));
  const link = (type: TS.Type, roles: TS.Type[]): void => {
    for (const role of new Set(roles)) {
      if (role.symbol === type.symbol) continue;
      for (const property of type.getProperties()) {
        const [own] = families.of(property);
        for (const other of own
          ? families.of(checker.getPropertyOfType(role, property.name))
          : []) {
          if (own) families.merge(own, other);
        }
      }
    }
  };
  for (const file of project.sourceFiles) {
    if (!/\bnew\b|useClass/.test(file.text)) continue;
    forEachDescendant(ts, file, (node) => {
      if (ts.isNewExpression(node) && classNames.has(lastNameOf(ts, node.expression) ?? '')) {
        link(checker.getTypeAtLocation(node), flow.rolesOf(node));
      } else if (ts.isPropertyAssignment(node) && node.name.getText() === 'useClass') {
        for (const type of flow.instanceTypesOf(node.initializer))
          link(type, flow.rolesOf(node.initializer));
      }
    });
  }
}
