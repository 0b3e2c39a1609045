import { callsOf, type EntryPoint, functionsAmong, RUNTIME_PACKAGE } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isAsync, isFunctionValue } from '../../../editing/syntax';
import { approvalOf, enclose } from '../../enclose';
import type { Enclosure } from '../../enclosure';
import type { Change, Exception, WiringContext } from '../../wiring';

export type Fn = TS.FunctionLikeDeclaration;

/** As `change.grant` and `change.bypass`, for an enclosure that only the protocol makes safe. */
export function except(
  context: WiringContext,
  change: Change,
  enclosure: Enclosure,
  { reason, actions, needsRun }: Exception & { readonly needsRun?: boolean },
): void {
  const draft = change.draft(enclosure.code);
  const { quote } = draft.style;
  const authz = (): string => change.useSetup(draft, 'authz');
  const call = actions
    ? `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.withGrant(${quote(reason)}, [${actions.map(quote).join(', ')}], `
    : `${authz()}.runAuthzWithoutRequest(${quote(reason)}, `;
  change.except(enclosure.code, { reason, actions });
  enclose(context.entryPoints.discovery.t.analysis, draft, enclosure, {
    opening: needsRun ? `${authz()}.runAuthz(() => ${call}` : call,
    approval: approvalOf(
      actions ? 'needed whatever the caller may do' : 'no user drives this work',
    ),
  });
  if (needsRun) draft.wrap(enclosure.code, '', ')');
}

/** The whole of a function that returns no promise, for a framework that takes one as well. */
export function wholeOf({ project: { ts } }: WiringContext, fn: Fn): Enclosure | undefined {
  if (!fn.body || fn.asteriskToken) return undefined;
  return { form: ts.isBlock(fn.body) ? 'body' : 'expression', code: fn.body };
}

/** The entry point's handler, if an exception inside it would be given to nothing else. */
export function ownHandlerOf({ entryPoints }: WiringContext, entry: EntryPoint): Fn | undefined {
  const { t } = entryPoints.discovery;
  const [fn, ...others] = functionsAmong(entry.steps.at(-1)?.values ?? []);
  if (!fn || others.length > 0 || isCalledDirectly(t, fn)) return undefined;
  const users = entryPoints.all.filter(({ steps }) =>
    steps.some(({ values }) => functionsAmong(values).includes(fn)),
  );
  return users.length === 1 ? fn : undefined;
}

function isCalledDirectly(t: Parameters<typeof callsOf>[0], fn: Fn): boolean {
  return callsOf(t, fn).some(
    (call) => !call.arguments.some((one) => one.pos <= fn.pos && fn.end <= one.end),
  );
}

const madeAsync = new WeakMap<WiringContext, Map<Fn, Change[]>>();

/** Says whether `fn` may await once `change` is made. Only a framework may be calling it. */
export function makeAsync(context: WiringContext, change: Change, fn: Fn): boolean {
  const { ts } = context.project;
  if (isAsync(ts, fn)) return true;
  if (fn.type || fn.asteriskToken || isCalledDirectly(context.entryPoints.discovery.t, fn))
    return false;
  const known = madeAsync.get(context) ?? new Map<Fn, Change[]>();
  madeAsync.set(context, known);
  const units = known.get(fn);
  if (units) units.push(change);
  else {
    const draft = change.draft(fn);
    const keyword = fn.getChildren().find(({ kind }) => kind === ts.SyntaxKind.FunctionKeyword);
    const first = keyword ?? (isFunctionValue(ts, fn) ? fn : (fn.name ?? fn));
    draft.insert(first.getStart(), 'async ');
    known.set(fn, draft.units);
  }
  return true;
}
