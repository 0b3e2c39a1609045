import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Rendering } from '../editing/plan';
import type { NewError } from './new-errors';

/** The units whose edits lie nearest to an error: in it, in its statement, then in its function. */
export function unitsNear<Unit>(
  { ts }: LoadedProject,
  rendering: Rendering<Unit>,
  error: NewError<Unit>,
): Unit[] {
  const created = rendering.created.get(error.fileName);
  if (created) return [...created.units];
  const edited = rendering.edited.get(error.fileName);
  if (!edited) return [];
  const around: TS.Node[] = [];
  const descend = (node: TS.Node): void => {
    if (node.pos > error.start || node.end <= error.start) return;
    around.unshift(node);
    ts.forEachChild(node, descend);
  };
  ts.forEachChild(edited.original, descend);
  const within = (start: number, end: number): Unit[] =>
    edited.edits.filter((edit) => edit.start >= start && edit.start <= end).flatMap((e) => e.units);
  const enclosing = [
    around.find((node) => ts.isStatement(node) || ts.isClassElement(node)),
    around.find(ts.isFunctionLike),
  ];
  return [
    ...(error.edit?.units ?? []),
    ...within(error.start, error.end),
    ...enclosing.flatMap((node) => (node ? within(node.pos, node.end) : [])),
  ];
}
