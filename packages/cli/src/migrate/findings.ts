import type { LeftSite, Place } from '../../../../codemods/migration';
import { comparePlaces } from './words';

export interface RuleFinding extends Place {
  readonly rule: string;
  readonly message: string;
}

const keyOf = ({ fileName, line, column }: Place): string => `${fileName}:${line}:${column}`;

/** What the codemod left, and whatever else `check` will report once the changes are on disk. */
export function withFindings(
  left: readonly LeftSite[],
  findings: readonly RuleFinding[],
  nameAt: (place: Place) => string,
): LeftSite[] {
  const covered = new Set(left.map(keyOf));
  const others = findings
    .filter((finding) => !covered.has(keyOf(finding)))
    .map(({ fileName, line, column, rule, message }) => ({
      fileName,
      line,
      column,
      name: nameAt({ fileName, line, column }),
      reason: rule,
      message,
      remedy:
        rule === 'no-legacy-permission-check'
          ? 'Run "authzctx migrate checks".'
          : 'Change it by hand; "authzctx check" reports it until then.',
    }));
  return [...left, ...others].sort(comparePlaces);
}
