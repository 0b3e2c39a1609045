import type * as TS from 'typescript';
import { callsOf } from '../../../routes/tracing/contexts';
import { declarationsAt, valueOf } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import { userSetAt } from '../../authentication/checks';
import { identifies } from '../../authentication/gates';
import { passportCallbacks } from '../../authentication/passport';
import { functionsOfStep, nodesRunBy } from '../../authentication/step-code';
import type { EntryPoints, Reach } from '../../model';
import { rebaseFor, type RouterEntryPoint } from '.';

/** Code that must work whatever its caller may do, and what it can safely be granted. */
export interface Need {
  /** A function, or an expression in one. */
  readonly code: TS.Node;
  /** What a report calls it. */
  readonly name: string;
  readonly reason: string;
  readonly actions: readonly string[];
  /** What it also reaches, which only a person should grant. */
  readonly withheld: readonly string[];
  readonly isIncomplete: boolean;
}

const LOOKUP = 'session lookup';
const EARLY = 'before authentication';
const isRead = (action: string): boolean => action.endsWith(':read');
/** A look-up may note when it last saw a user, or renew a session. */
const isForLookup = (action: string): boolean =>
  isRead(action) || /user|session|token|account|key|login|auth(?!or)/i.test(action);
const isNarrow = (action: string): boolean => action !== 'Database:write';

class Needs {
  readonly found = new Map<TS.Node, Need>();

  constructor(
    private readonly entryPoints: EntryPoints,
    private readonly routes: readonly RouterEntryPoint[],
  ) {}

  add(
    code: TS.Node,
    name: string,
    reason: string,
    reach: Reach,
    allows: (action: string) => boolean,
  ): void {
    const earlier = this.found.get(code);
    const granted = reach.actions.filter((action) => isNarrow(action) && allows(action));
    const actions = [...new Set([...(earlier?.actions ?? []), ...granted])].sort();
    const reached = [...new Set([...(earlier?.withheld ?? []), ...reach.actions])];
    this.found.set(code, {
      ...{ code, name: earlier?.name ?? name, reason: earlier?.reason ?? reason, actions },
      withheld: reached.filter((action) => !actions.includes(action)),
      isIncomplete: reach.gaps.length > 0 || earlier?.isIncomplete === true,
    });
  }

  addRoute(route: RouterEntryPoint): void {
    const { t } = this.entryPoints.discovery;
    const { name, steps, access, openBecause } = route;
    const rebase = rebaseFor(route.router);
    const firstGate = access.gates.findIndex((gate) => gate !== 'none');
    for (const [at, step] of steps.entries()) {
      const isHandler = at === steps.length - 1;
      const functions = functionsOfStep(t, step);
      for (const value of functions) {
        const fn = value.node;
        // A wrapper runs other routes' handlers too, so a grant around it would reach them.
        if (functions.length > step.values.length && value.scope?.args) {
          this.addLookupsIn(fn, route);
          continue;
        }
        const reach = this.entryPoints.reachOfSteps([{ node: step.node, values: [value] }]);
        if (openBecause && (isHandler || !identifies(t, fn, rebase))) {
          const mayWrite = access.purpose !== undefined && this.isOnlyFor(fn, route);
          if (mayWrite) this.add(fn, name, openBecause, reach, () => true);
          else if (isHandler) this.add(fn, name, openBecause, reach, isRead);
          else this.add(fn, 'middleware', EARLY, reach, isRead);
        } else if (isHandler) this.addLookupsIn(fn, route);
        else if (identifies(t, fn, rebase)) this.add(fn, LOOKUP, LOOKUP, reach, isForLookup);
        else if (at < firstGate) this.add(fn, 'middleware', EARLY, reach, isRead);
      }
    }
  }

  /** A write that is granted in shared code would be granted to its other callers too. */
  private isOnlyFor(fn: TS.Node, route: RouterEntryPoint): boolean {
    const { t } = this.entryPoints.discovery;
    const holds = (call: TS.Node): boolean =>
      call.getSourceFile() === fn.getSourceFile() && call.pos <= fn.pos && fn.end <= call.end;
    const isAlike = (other: RouterEntryPoint): boolean =>
      other === route || (other.openBecause !== undefined && other.access.purpose !== undefined);
    const runs = ({ steps }: RouterEntryPoint): boolean =>
      steps.some((step) => functionsOfStep(t, step).some(({ node }) => node === fn));
    return (
      callsOf(t, fn).every(holds) && this.routes.every((other) => isAlike(other) || !runs(other))
    );
  }

  /** A handler that authenticates by itself keeps the rest of its work under its user's policies. */
  private addLookupsIn(handler: TS.Node, route: RouterEntryPoint): void {
    const { t } = this.entryPoints.discovery;
    const { ts } = t;
    for (const node of nodesRunBy(t, handler)) {
      const value = userSetAt(t, node, rebaseFor(route.router));
      if (!value) continue;
      const sources = descendantsOf(t, value)
        .filter(ts.isIdentifier)
        .flatMap((one) => declarationsAt(t, one))
        .flatMap((declared) =>
          ts.isVariableDeclaration(declared) ? (valueOf(ts, declared) ?? []) : [],
        );
      for (const code of [value, ...sources].filter(ts.isAwaitExpression)) {
        this.add(code, LOOKUP, LOOKUP, this.entryPoints.reachOf(code), isRead);
      }
    }
  }
}

/** The exceptions that these routes need, each once. */
export function needsOfRoutes(
  entryPoints: EntryPoints,
  routes: readonly RouterEntryPoint[],
): Need[] {
  const needs = new Needs(entryPoints, routes);
  for (const { node, reason } of passportCallbacks(entryPoints.discovery.t)) {
    const allows = reason === 'login' ? () => true : isForLookup;
    needs.add(node, reason, reason, entryPoints.reachOf(node), allows);
  }
  for (const route of routes) needs.addRoute(route);
  return [...needs.found.values()];
}
