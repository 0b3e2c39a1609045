import { compilePattern } from '../../../../runtime/src/decide/wildcard';
import type { Region } from '../../access/types';

/** Those of the actions of which a region holds at least some resources. */
export function actionsIn({ action, except }: Region, actions: readonly string[]): string[] {
  const holes = except.filter((hole) => !hole.resourceIds).map((hole) => hole.action);
  const inHoles = holes.map(compilePattern);
  return actions.filter(compilePattern(action)).filter((one) => !inHoles.some((has) => has(one)));
}
