import type * as TS from 'typescript';
import { type InferredRoute, lastOf, type Trail } from '../../../analysis/src/routes';
import { shown } from '../project';
import type { Callers } from './callers';

const NAMES_SHOWN = 4;
const WIDEST_COLUMN = 48;

export function placeOf(node: TS.Node): string {
  const file = node.getSourceFile();
  const { line, character } = file.getLineAndCharacterOfPosition(node.getStart());
  return `${shown(file.fileName)}:${line + 1}:${character + 1}`;
}

function describeNeeds({ needs, isProtected, unenforced }: InferredRoute): string {
  const { actions, optional = [], questions = [], unrestricted = [] } = needs;
  const parts = [
    ...actions.map((action) => (optional.includes(action) ? `${action}?` : action)),
    ...questions
      .filter((action) => !actions.includes(action))
      .map((action) => (unrestricted.includes(action) ? action : `${action}?`)),
    ...(needs.public ? ['(public)'] : isProtected ? [] : ['(unprotected)']),
    ...(unenforced.length > 0 ? ['(unenforced query)'] : needs.incomplete ? ['(incomplete)'] : []),
  ];
  return parts.join(' ');
}

function describeCallers({ needs }: InferredRoute, callers: Callers): string {
  const { allowed, conditional, denied } = callers(needs);
  if (conditional.length + denied.length === 0) return 'everyone';
  const names = [...allowed, ...conditional.map((name) => `${name}?`)];
  const more = names.length > NAMES_SHOWN + 1 ? [`and ${names.length - NAMES_SHOWN} more`] : [];
  return (
    [...(more.length > 0 ? names.slice(0, NAMES_SHOWN) : names), ...more].join(', ') || 'nobody'
  );
}

export function formatTable(
  routes: readonly InferredRoute[],
  callers: Callers | undefined,
): string {
  const rows = [
    ['Route', 'Needs', callers ? 'May call' : ''],
    ...routes.map((route) => [
      route.name,
      describeNeeds(route),
      callers ? describeCallers(route, callers) : '',
    ]),
  ];
  const widths = [0, 1].map((column) =>
    Math.min(WIDEST_COLUMN, Math.max(...rows.map((row) => row[column]?.length ?? 0))),
  );
  const lines = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
  const hasMark = rows.some((row) => row.slice(1).some((cell) => cell.includes('?')));
  return [
    ...lines,
    ...(hasMark ? ['? marks what holds only for some requests or resources.'] : []),
  ].join('\n');
}

function formatTrail(trail: Trail | undefined): string[] {
  return trail ? [`    ${placeOf(trail.node)}  ${trail.label}`, ...formatTrail(trail.next)] : [];
}

/** Why a route is incomplete, in a line. */
export function describeGap({ name, node, gaps: [gap], doubts: [doubt] }: InferredRoute): string {
  const end = gap && lastOf(gap);
  const at = end?.node ?? node;
  return `${at ? `${placeOf(at)}: ` : ''}${name} is incomplete: ${end?.label ?? doubt}.`;
}

export function formatExplanation(route: InferredRoute, callers: Callers | undefined): string {
  const { actions, optional = [], unrestricted = [] } = route.needs;
  const headingOf = (action: string): string => {
    if (unrestricted.includes(action)) return `needs ${action} on every resource`;
    if (!actions.includes(action)) return `asks about ${action}`;
    return `needs ${action}${optional.includes(action) ? ' on some branches' : ''}`;
  };
  const states = callers ? Object.entries(callers(route.needs)) : [];
  return [
    `${route.name}${route.node ? `  ${placeOf(route.node)}` : ''}`,
    ...(route.needs.public ? ['  is public'] : []),
    ...(route.trails.size === 0 ? ['  reaches no scope'] : []),
    ...[...route.trails].flatMap(([action, trail]) => [
      `  ${headingOf(action)}`,
      ...formatTrail(trail),
    ]),
    ...route.doubts.map((doubt) => `  is incomplete: ${doubt}`),
    ...route.gaps.flatMap((trail) => ['  is incomplete', ...formatTrail(trail)]),
    ...states.flatMap(([state, names]) =>
      names.length > 0 ? `  ${state}: ${names.join(', ')}` : [],
    ),
  ].join('\n');
}
