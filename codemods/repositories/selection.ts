import { resolve, sep } from 'node:path';
import { UserError, type Repository } from '@authzctx/analysis';

/** The repositories that `--only` names, by their name, file or folder. */
export function selectRepositories(
  root: string,
  repositories: readonly Repository[],
  only: readonly string[],
): Set<Repository> {
  if (only.length === 0) return new Set(repositories);
  return new Set(
    only.flatMap((wanted) => {
      const paths = [resolve(root, wanted), resolve(wanted)];
      const matches = repositories.filter(({ name, node }) => {
        const fileName = resolve(node.getSourceFile().fileName);
        return name === wanted || paths.some((path) => `${fileName}${sep}`.startsWith(path + sep));
      });
      if (matches.length === 0) {
        throw new UserError(
          `--only ${wanted}: no repository has that name, and none is in such a file or folder.`,
        );
      }
      return matches;
    }),
  );
}
