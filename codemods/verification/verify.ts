import type { LoadedProject } from '@authzctx/analysis';
import type { Plan, Rendering } from '../editing/plan';
import type { Place } from '../migration';
import { affectedFiles } from './affected';
import { newErrorsIn, type NewError } from './new-errors';
import { unitsNear } from './suspects';

export interface Verified<Unit> {
  readonly rendering: Rendering<Unit>;
  readonly project: LoadedProject;
  readonly withdrawn: ReadonlyMap<Unit, NewError<Unit>>;
}

export interface VerifyOptions<Unit> {
  /** Units that an error's text points to, likeliest first. */
  readonly unitsNamedIn?: (error: NewError<Unit>) => readonly Unit[];
  /** An error that installing a package will mend. */
  readonly isExpected?: (error: NewError<Unit>) => boolean;
  readonly onProgress?: ((message: string) => void) | undefined;
}

/** The hunt for one error's cause. Suspects are taken out one at a time until it goes away. */
interface Inquiry<Unit> {
  readonly error: NewError<Unit>;
  readonly untried: Unit[];
  held: Unit | undefined;
}

const SUSPECTS_TRIED_SINGLY = 4;

/**
 * Type-checks the planned result in memory and withdraws units until it has no new error.
 * Only a unit whose removal is seen to help stays withdrawn, so a second run finds nothing more.
 */
export function verify<Unit>(
  before: LoadedProject,
  plan: Plan<Unit>,
  units: readonly Unit[],
  { unitsNamedIn, isExpected, onProgress }: VerifyOptions<Unit> = {},
): Verified<Unit> {
  const withdrawn = new Map<Unit, NewError<Unit>>();
  const inquiries = new Map<string, Inquiry<Unit>>();
  const remaining = (): Unit[] => units.filter((unit) => !withdrawn.has(unit));
  const unrelated = new Set<string>();
  let troubled: Set<string> | undefined;

  for (;;) {
    const held = [...inquiries.values()].map((inquiry) => inquiry.held);
    const active = new Set(remaining().filter((unit) => !held.includes(unit)));
    const rendering = plan.render(active);
    const isUnchanged = rendering.texts.size === 0;
    const project = isUnchanged ? before : before.withChanges(rendering.texts);
    const check = (files: Iterable<string>): NewError<Unit>[] =>
      [...(isUnchanged ? [] : files)]
        .flatMap((fileName) => newErrorsIn(before, project, rendering, fileName))
        .filter((error) => !unrelated.has(error.key) && !isExpected?.(error));

    // Known trouble first: the whole project is worth checking only once that is gone.
    let errors = check(troubled ?? []);
    if (errors.length === 0) {
      const all = affectedFiles(project, rendering.texts.keys());
      errors = all.flatMap((fileName, index) => {
        if (index % 250 === 0)
          onProgress?.(`Type-checking the result: ${index}/${all.length} files`);
        return check([fileName]);
      });
    }
    troubled = new Set(errors.map((error) => error.fileName));

    for (const [key, { error, held }] of inquiries) {
      if (errors.some((other) => other.key === key)) continue;
      if (held !== undefined && !withdrawn.has(held)) withdrawn.set(held, error);
      inquiries.delete(key);
    }
    if (errors.length === 0) return { rendering, project, withdrawn };

    onProgress?.(`Tracing ${errors.length} new compiler error(s) to their cause`);
    for (const error of new Map(errors.map((error) => [error.key, error])).values()) {
      const inquiry = inquiries.get(error.key) ?? {
        error,
        held: undefined,
        untried: [
          ...new Set([...(unitsNamedIn?.(error) ?? []), ...unitsNear(before, rendering, error)]),
        ]
          .filter((unit) => active.has(unit))
          .slice(0, SUSPECTS_TRIED_SINGLY),
      };
      inquiry.held = inquiry.untried.shift();
      inquiries.set(error.key, inquiry);
    }

    const [unexplained] = inquiries.values();
    const noSuspectLeft = [...inquiries.values()].every((inquiry) => inquiry.held === undefined);
    if (unexplained && noSuspectLeft && remaining().length === active.size) {
      unexplained.held = bisect(before, plan, [...active], unexplained.error);
      if (unexplained.held === undefined) unrelated.add(unexplained.error.key);
      else withdrawn.set(unexplained.held, unexplained.error);
    }
  }
}

/** The first unit with which, added in order, the error appears. None if it needs no edit. */
function bisect<Unit>(
  before: LoadedProject,
  plan: Plan<Unit>,
  units: readonly Unit[],
  error: NewError<Unit>,
): Unit | undefined {
  const fails = (count: number): boolean => {
    const rendering = plan.render(new Set(units.slice(0, count)));
    const after = before.withChanges(rendering.texts);
    return newErrorsIn(before, after, rendering, error.fileName).some((e) => e.key === error.key);
  };
  if (fails(0)) return undefined;
  let [low, high] = [0, units.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (fails(middle)) high = middle;
    else low = middle;
  }
  return units[high - 1];
}

/** Places are those of the migrated text, which is what the user will open. */
export function placeOf<Unit>(
  { rendering, project }: Verified<Unit>,
  fileName: string,
  offset: number,
): Place {
  const now = rendering.edited.get(fileName)?.toSpliced(offset) ?? offset;
  const position = project.program.getSourceFile(fileName)?.getLineAndCharacterOfPosition(now);
  return { fileName, line: (position?.line ?? 0) + 1, column: (position?.character ?? 0) + 1 };
}
