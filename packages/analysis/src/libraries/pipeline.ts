import type * as TS from 'typescript';
import { textOfName } from '../support/syntax';
import type { Use, Verdict } from './library';

/** A MongoDB pipeline reads only if each of its stages is seen, and none is `$out` or `$merge`. */
export function judgePipeline(
  use: Use,
  stages: readonly TS.Node[] = use.args.slice(0, 1),
): Verdict {
  const { ts, checker } = use;
  const keys = new Set<string | undefined>();
  const seen = new Set<TS.Node>();

  function collect(node: TS.Node): void {
    if (seen.has(node)) return;
    seen.add(node);
    if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) return collect(node.expression);
    const pushed = use.pushedTo(node);
    if (!pushed) keys.add(undefined);
    pushed?.forEach(collect);
    for (const value of use.valuesOf(node)) {
      if (ts.isArrayLiteralExpression(value)) value.elements.forEach(collect);
      else if (ts.isObjectLiteralExpression(value)) value.properties.forEach(collectKey);
      else {
        // A stage's type names it too: `PipelineStage.Match`.
        const type = checker.getTypeAtLocation(value);
        const [only, other] = type.isUnion() ? [] : type.getProperties();
        keys.add(only?.name.startsWith('$') && !other ? only.name : undefined);
      }
    }
  }

  function collectKey(property: TS.ObjectLiteralElementLike): void {
    if (ts.isSpreadAssignment(property)) return collect(property);
    const { name } = property;
    const names = ts.isComputedPropertyName(name)
      ? use.stringsOf(name.expression)
      : [textOfName(name)];
    for (const key of names ?? [undefined]) keys.add(key);
  }

  stages.forEach(collect);
  if (keys.has('$out') || keys.has('$merge')) return { access: 'write' };
  if (!keys.has(undefined)) return { access: 'read' };
  return {
    access: 'unknown',
    doubt: 'its pipeline cannot be seen whole, and may end in $out or $merge',
  };
}
