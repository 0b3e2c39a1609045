import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { jsonLinesSink } from '@authzctx/runtime';
import type { AuthzMode, AuthzOptions, DecisionRecord, PolicyStore } from '@authzctx/runtime';
import { messageOf, PolicyStoreError } from '../store/errors';
import { FilePolicyStore } from './file-store';

/** The notices are remembered, so that each is printed once. This bounds the memory. */
const MAX_NOTICES = 500;

const KEY = Symbol.for('authzctx.environment.v1');
/** A bundler may load the set-up module many times in one process. */
const made = ((globalThis as { [KEY]?: Map<string, AuthzOptions> })[KEY] ??= new Map());

function say(text: string): void {
  const { JEST_WORKER_ID, VITEST, NEXT_PHASE } = process.env;
  if (JEST_WORKER_ID || VITEST || NEXT_PHASE === 'phase-production-build') return;
  process.stderr.write(`authzctx: ${text}\n`);
}

function modeOf(value: string | undefined): AuthzMode {
  if (!value) return 'audit';
  if (value === 'audit' || value === 'enforce') return value;
  throw new PolicyStoreError(
    'invalid',
    `AUTHZ_MODE must be "enforce" or "audit", not ${JSON.stringify(value)}.`,
  );
}

/** The folder and those above it, as far as its package's own: another package has other policies. */
function foldersUp(start: string): string[] {
  const parent = dirname(start);
  const isLast = parent === start || existsSync(join(start, '.git'));
  return isLast ? [start] : [start, ...foldersUp(parent)];
}

/** Looks beside the program that is running, and then where it was started. */
function locate(path: string): string {
  const script = process.argv[1];
  const isOwn = script !== undefined && !script.includes('node_modules');
  const folders = [...(isOwn ? foldersUp(dirname(script)) : []), ...foldersUp(process.cwd())];
  const found = folders.map((folder) => resolve(folder, path)).find((one) => existsSync(one));
  return found ?? resolve(path);
}

function storeAt(path: string, mode: AuthzMode): PolicyStore {
  try {
    return new FilePolicyStore(path);
  } catch (cause) {
    const advice = existsSync(path) ? '' : ' Deploy it with the application, or set AUTHZ_POLICIES.';
    const problem = messageOf(cause) + advice;
    if (mode === 'enforce') {
      throw new PolicyStoreError('invalid', `Cannot enforce without policies. ${problem}`, { cause });
    }
    say(`${problem}\nThe audit goes on as if nobody had a policy.`);
    return { load: () => [] };
  }
}

/** Prints each kind of refusal once. */
function noticeSink(): (record: DecisionRecord) => void {
  const seen = new Set<string>();
  return ({ mode, outcome, principal, decisions, withoutPrincipal = [], error }) => {
    if ((outcome !== 'denied' && outcome !== 'error') || seen.size >= MAX_NOTICES) return;
    const denied = decisions.filter((one) => one.outcome === 'denied').map(({ action }) => action);
    const actions = [...new Set([...denied, ...withoutPrincipal])].join(', ');
    const kind = `${actions} ${error?.code} ${principal === null}`;
    if (seen.has(kind)) return;
    seen.add(kind);
    const verb = mode === 'audit' ? 'would refuse' : 'refused';
    const who = principal === null ? 'a caller with no principal' : JSON.stringify(principal);
    say(`${verb} ${actions || 'the work'} to ${who}.${error ? ` ${error.message}` : ''}`);
  };
}

/**
 * Options for `createAuthz`. `AUTHZ_MODE` is `audit`, the default, or `enforce`. `AUTHZ_POLICIES`
 * replaces `path`, which is looked for in and above the program's folder and the working one.
 * `AUTHZ_LOG` is a file for every decision; without it, each kind of refusal is printed once.
 */
export function optionsFromEnvironment(path: string): AuthzOptions {
  const { AUTHZ_MODE, AUTHZ_POLICIES, AUTHZ_LOG } = process.env;
  const mode = modeOf(AUTHZ_MODE);
  const file = AUTHZ_POLICIES ? resolve(AUTHZ_POLICIES) : locate(path);
  const key = JSON.stringify([mode, file, AUTHZ_LOG]);
  let options = made.get(key);
  if (options) return options;
  if (mode === 'audit') say('audit mode: nothing is enforced. Set AUTHZ_MODE=enforce to enforce.');
  const store = storeAt(file, mode);
  options = { mode, store, onDecision: AUTHZ_LOG ? jsonLinesSink(AUTHZ_LOG) : noticeSink() };
  made.set(key, options);
  return options;
}
