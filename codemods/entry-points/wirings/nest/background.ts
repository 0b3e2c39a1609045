import { callsOf, type NestEntryPoint, nestApplicationsOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { indentAt } from '../../../editing/style';
import type { Change, WiringContext } from '../../wiring';
import { piecesOf } from './grants';

const touchesData = ({ entryPoints }: WiringContext, node: TS.Node): boolean => {
  const { actions, gaps } = entryPoints.reachOf(node);
  return actions.length + gaps.length > 0;
};

/** Moves the schedule to a new method, so that the old one's other callers get no bypass. */
function splitSchedule(
  change: Change,
  { handler, name, kind }: NestEntryPoint,
  mark: TS.Node,
): void {
  const draft = change.draft(handler);
  const { eol, indent, quote, semicolon } = draft.style;
  const method = handler.name?.getText();
  const line = eol + indentAt(draft.file.text, handler.getStart());
  const reason = `${kind} ${name}`;
  const run = `${change.useSetup(draft, 'authz')}.runAuthzWithoutRequest(${quote(reason)}`;
  const body = `return ${change.except(handler, { reason })} ${run}, () => this.${method}())`;
  draft.insert(
    mark.end,
    `${line}${method}OnSchedule() {${line}${indent}${body}${semicolon}${line}}${eol}`,
  );
}

function bypass(context: WiringContext, group: readonly NestEntryPoint[], all: Set<TS.Node>): void {
  const { ts } = context.project;
  const [entry] = group as [NestEntryPoint];
  const { handler, name, node, kind } = entry;
  const reason = `${kind} ${name}`;
  const callers = callsOf(context.entryPoints.discovery.t, handler);
  if (callers.some((call) => !ts.findAncestor(call, (outer) => all.has(outer)))) {
    const [mark, ...others] = ts.getDecorators(handler as TS.MethodDeclaration) ?? [];
    if (mark && kind === 'scheduled task' && others.length + handler.parameters.length === 0) {
      return splitSchedule(context.change(name, node, group), entry, mark);
    }
    return context.leave(node, {
      name,
      reason: 'shared-with-users',
      message: `Other code calls this ${kind} too, and must not get its bypass.`,
      remedy:
        'Move its work to another method, and call that in authz.runAuthzWithoutRequest here.',
    });
  }
  if (context.canWrap(handler)) return context.change(name, node, group).bypass(handler, reason);
  // A callback that it only registers may be driven by a user.
  const reaches = (one: TS.Node): boolean =>
    !ts.isFunctionLike(one) && context.entryPoints.reachOf(one).actions.length > 0;
  const pieces = piecesOf(context, handler, reaches);
  if (pieces.length === 0) return;
  const change = context.change(name, node, group);
  for (const piece of pieces) change.bypass(piece, reason);
}

export function wireBackground(context: WiringContext, entries: readonly NestEntryPoint[]): void {
  const all = new Set<TS.Node>(entries.map(({ handler }) => handler));
  for (const handler of all) {
    const group = entries.filter((one) => one.handler === handler && !one.hasRun);
    if (group.length > 0 && touchesData(context, handler)) bypass(context, group, all);
  }
}

/** Providers' factories run inside `NestFactory.create`. */
export function wireCreation(context: WiringContext): void {
  const { ts } = context.project;
  const { t } = context.entryPoints.discovery;
  const reaches = (node: TS.Node | undefined): boolean =>
    !!node && context.entryPoints.reachOf(node).actions.length > 0;
  const factories = (t.index.members.get('useFactory') ?? []).map((one) =>
    ts.isPropertyAssignment(one) ? one.initializer : one,
  );
  const opensConnection = (one: TS.Node): boolean => /\.(initialize|sync)\(/.test(one.getText());
  if (!factories.some((one) => opensConnection(one) || reaches(one))) return;
  for (const call of nestApplicationsOf(t).creations) {
    const isInRun = ts.findAncestor(
      call.parent,
      (one) => ts.isCallExpression(one) && /runAuthzWithoutRequest$/.test(one.expression.getText()),
    );
    if (!isInRun) context.change('NestFactory', call).bypass(call, 'start-up');
  }
}
