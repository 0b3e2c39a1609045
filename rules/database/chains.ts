import { type Analysis, isTransparent } from '@authzctx/analysis';
import type * as TS from 'typescript';

/** The whole of `a.b().c()`, from any link of it. */
export function chainAround({ ts }: Analysis, node: TS.Node): TS.Node {
  let outer = node;
  for (let { parent } = outer; ; { parent } = outer) {
    const continues =
      isTransparent(ts, parent) ||
      ts.isPropertyAccessExpression(parent) ||
      (ts.isCallExpression(parent) && parent.expression === outer);
    if (!continues) return outer;
    outer = parent;
  }
}
