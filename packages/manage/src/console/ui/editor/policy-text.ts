import type { Policy, PolicyPath } from '@authzctx/runtime';
import { parseJsonc } from '../../../../../analysis/src/text/jsonc';
import { formatPolicyPath } from '../../../../../runtime/src/decide/problems';
import { validatePolicy } from '../../../../../runtime/src/decide/validate';
import { formOf, policyOf } from './form';

export interface TextProblem {
  readonly line: number;
  readonly column: number;
  /** Absent for a syntax error. */
  readonly path?: PolicyPath;
  readonly message: string;
}

export interface ReadPolicy {
  /** Set if the visual editor can show it whole, which it can for a few invalid ones too. */
  readonly policy?: Policy;
  readonly problems: readonly TextProblem[];
}

const LINE_WIDTH = 52;
const PLACE = /^:(\d+):(\d+)(?:: )?(.*)$/s;

function problemAt(place: string): TextProblem {
  const [, line = 1, column = 1, message = place] = PLACE.exec(place) ?? [];
  return { line: Number(line), column: Number(column), message };
}

export function readPolicy(text: string): ReadPolicy {
  let parsed: ReturnType<typeof parseJsonc>;
  try {
    parsed = parseJsonc(text.replace(/^\uFEFF/, ' '), '');
  } catch (error) {
    return { problems: [problemAt((error as Error).message)] };
  }
  const { value, placeOf } = parsed;
  const found = validatePolicy(value, []);
  const problems = found.map(({ path, message }) => ({
    ...problemAt(placeOf(path)),
    path,
    message,
  }));
  const lacksOnlyActions =
    found.every(({ message }) => message === 'must list at least one action') &&
    // The list of problems has a limit, and what lies past it is unknown.
    found.length < 50;
  return lacksOnlyActions ? { policy: value as Policy, problems } : { problems };
}

export function describeProblem({ path, message }: TextProblem): string {
  return path?.length ? `${formatPolicyPath(path)}: ${message}` : message;
}

function print(value: unknown, indent: string, taken: number): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const members = Object.entries(value).map(([key, member]) => {
    const label = isList ? '' : `${JSON.stringify(key)}: `;
    return label + print(member, inner, label.length);
  });
  const [open, close] = isList ? '[]' : '{}';
  if (members.length === 0) return `${open}${close}`;
  const flat = isList ? `[${members.join(', ')}]` : `{ ${members.join(', ')} }`;
  const isTall = 'effect' in value || 'statements' in value || flat.includes('\n');
  if (!isTall && indent.length + taken + flat.length <= LINE_WIDTH) return flat;
  return `${open}\n${inner}${members.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** JSON with the keys in one order, and short lists on one line. */
export const printPolicy = (policy: Policy): string => print(policyOf(formOf(policy)), '', 0);
