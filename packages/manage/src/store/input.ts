import { formatPolicyPath, type PolicyProblem } from '@authzctx/runtime';
import { isKind, isPrincipalId } from '../../../runtime/src/decide/document';
import { LIMITS } from '../../../runtime/src/decide/limits';
import { isStorableText } from '../../../runtime/src/decide/predicate';
import { validatePolicy } from '../../../runtime/src/decide/validate';
import { PolicyStoreError } from './errors';
import type { ChangeOptions, PolicyEdit } from './types';

/** An index entry holds about 2,700 bytes. */
const LONGEST_NAME_BYTES = 2000;
const HIGHEST_REVISION = 2 ** 31 - 1;

export function invalid(message: string): never {
  throw new PolicyStoreError('invalid', message);
}

export function quoted(value: unknown): string {
  if (typeof value !== 'string')
    return typeof value === 'object' && value ? 'an object' : String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

/** Why the database cannot hold a name. Drivers would quietly turn some of these into other names. */
export function nameFault(name: unknown): string | undefined {
  if (typeof name !== 'string' || name === '') return 'must be a non-empty string';
  if (!isStorableText(name)) return 'must not hold a NUL or half a surrogate pair';
  if (name.startsWith('\uFEFF')) return 'must not start with a byte-order mark';
  if (name.length > LIMITS.textLength || Buffer.byteLength(name) > LONGEST_NAME_BYTES) {
    return `must be at most ${LIMITS.textLength} characters and ${LONGEST_NAME_BYTES} bytes long`;
  }
  return undefined;
}

/** For a lookup: SQL's null matches no row, as such a name should not. */
export const storedName = (name: string): string | null => (nameFault(name) ? null : name);

export const isRevision = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= HIGHEST_REVISION;

function checkName(what: string, name: unknown): void {
  const fault = nameFault(name);
  if (fault) invalid(`The ${what} ${quoted(name)} ${fault}.`);
}

export function checkPrincipalId(id: unknown): void {
  if (!isPrincipalId(id)) invalid(`The principal id ${quoted(id)} must have the form kind:name.`);
}

/** A misspelt `dryRun` or `expectedRevision` must not be ignored. */
export function checkKeys(what: string, value: unknown, keys: readonly string[]): void {
  if (typeof value !== 'object' || value === null) invalid(`${what} must be an object.`);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown !== undefined) {
    invalid(`${what} has the unknown key ${quoted(unknown)}; the keys are ${keys.join(', ')}.`);
  }
}

export function checkFlag(key: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') invalid(`${key} must be true or false.`);
}

function checkExpectedRevision(value: unknown): void {
  if (value !== undefined && !isRevision(value)) {
    invalid(`expectedRevision must be a revision that was read, not ${quoted(value)}.`);
  }
}

export function refuseProblems(problems: readonly PolicyProblem[]): void {
  if (problems.length === 0) return;
  const lines = problems.map(({ path, message }) => `${formatPolicyPath(path)}: ${message}`);
  throw new PolicyStoreError('invalid', lines.join('\n'), { problems });
}

const OPTION_KEYS = ['actor', 'reason', 'dryRun', 'expectedRevision', 'keepHolderOf'];

export function checkChangeOptions(options: ChangeOptions, ...furtherKeys: string[]): void {
  checkKeys('A change', options, [...furtherKeys, ...OPTION_KEYS]);
  const { actor, reason, dryRun, expectedRevision, keepHolderOf = [] } = options;
  checkName('actor', actor);
  if (reason !== undefined && reason !== '') checkName('reason', reason);
  checkFlag('dryRun', dryRun);
  checkExpectedRevision(expectedRevision);
  if (!Array.isArray(keepHolderOf)) invalid('keepHolderOf must be a list of actions.');
  for (const action of keepHolderOf) checkName('action', action);
}

const EDIT_KEYS = new Map<PolicyEdit['op'], readonly string[]>([
  ['putPolicy', ['name', 'policy']],
  ['deletePolicy', ['name', 'detach']],
  ['attach', ['principal', 'policies']],
  ['detach', ['principal', 'policies']],
  ['setPolicies', ['principal', 'policies']],
  ['forgetPrincipal', ['principal']],
  ['setDefaults', ['kind', 'policies']],
]);

function checkEdit(edit: PolicyEdit): void {
  const keys = EDIT_KEYS.get(edit?.op);
  if (!keys) invalid(`An edit's op must be one of ${[...EDIT_KEYS.keys()].join(', ')}.`);
  checkKeys(`The ${edit.op} edit`, edit, ['op', ...keys, 'expectedRevision']);
  checkExpectedRevision(edit.expectedRevision);
  if (edit.op === 'putPolicy' || edit.op === 'deletePolicy') {
    checkName('policy name', edit.name);
    if (edit.op === 'deletePolicy') checkFlag('detach', edit.detach);
    else refuseProblems(validatePolicy(edit.policy, ['policies', edit.name]));
    return;
  }
  if (edit.op === 'setDefaults') {
    checkName('kind', edit.kind);
    if (!isKind(edit.kind)) invalid(`The kind ${quoted(edit.kind)} must hold no : or *.`);
  } else {
    checkName('principal id', edit.principal);
    checkPrincipalId(edit.principal);
  }
  if (edit.op === 'forgetPrincipal') return;
  if (!Array.isArray(edit.policies)) invalid(`The ${edit.op} edit needs a list of policies.`);
  for (const name of edit.policies) checkName('policy name', name);
}

/** Returns a copy, which the caller cannot alter while the change waits for its turn. */
export function checkEdits(edits: readonly PolicyEdit[]): PolicyEdit[] {
  if (!Array.isArray(edits)) invalid('edits must be a list.');
  for (const edit of edits) checkEdit(edit);
  return JSON.parse(JSON.stringify(edits)) as PolicyEdit[];
}
