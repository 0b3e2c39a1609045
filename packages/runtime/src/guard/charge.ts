import { currentRun, isInsideEffect, misuse, requireRun } from '../enforce/context';
import { unwrappedOf } from '../enforce/unwrapped';
import { callSite } from './call-site';
import type { Charge } from './plan';

/** Whether the surrounding run, open or ended, has been refused something. */
export function isDenied(): boolean {
  for (let run = currentRun(); run; run = run.bypass?.parent) if (run.failure) return true;
  return false;
}

/** Adds a statement's scopes to the run, and throws its refusal. `site` overrides the stack's. */
export function charge(charges: readonly Charge[], site?: string): void {
  const [first] = charges;
  if (!first) return;
  const run = requireRun(first.table ? `A statement on ${first.table}` : 'This statement');
  if (!run) return;
  if (typeof run.settle !== 'function') {
    throw misuse('This run comes from a copy of @authzctx/runtime that is older than the guard.');
  }
  for (const one of charges) {
    if (one.access === 'write') run.assertNotFailed();
    if (!run.bypass && isInsideEffect(run, ({ scope }) => scope && one.isCoveredBy(scope)))
      continue;
    const { access, actions, subject, table } = one;
    if (run.mode === 'audit' && !run.bypass && !actions.every((one) => run.isGranted(one))) {
      site ??= callSite();
      const statement = { actions, ...(table && { table }), ...(site && { site }) };
      unwrappedOf(run).noteStatement(statement, access === 'read' ? subject.resource : undefined);
    }
    const restricted = run.admit(actions, subject);
    if (restricted.length === 0) continue;
    if (access === 'write') run.demand(restricted, subject);
    else {
      const detail = `${subject.detail} No wrapper or row filter of an allocator that lists it in \`tables\` was used before the run answered.`;
      unwrappedOf(run).owe(subject.resource, restricted, { ...subject, detail });
    }
  }
}
