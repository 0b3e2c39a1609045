import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { jsonLinesSink } from '@authzctx/runtime';
import type { AuthzMode, AuthzOptions, DecisionRecord, PolicyStore } from '@authzctx/runtime';
import { readTextFile } from '../../../analysis/src/text/encoding';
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

/** Imports run before an application loads `.env`, and a mode that is set there must not be missed. */
function dotEnv(): NodeJS.ProcessEnv {
  try {
    const path = resolve('.env');
    return statSync(path).isFile() ? (parseEnv(readTextFile(path).text) as NodeJS.ProcessEnv) : {};
  } catch {
    return {};
  }
}

function modeOf(value: string | undefined): AuthzMode {
  if (!value) return 'audit';
  if (value === 'audit' || value === 'enforce') return value;
  throw new PolicyStoreError(
    'invalid',
    `AUTHZ_MODE must be "enforce" or "audit", not ${JSON.stringify(value)}.`,
  );
}

/** The folder, and the packages above it as far as its repository's root. */
function foldersUp(start: string): string[] {
  const folders = [start];
  for (let at = start; at !== dirname(at) && !existsSync(join(at, '.git')); at = dirname(at)) {
    if (existsSync(join(dirname(at), 'package.json'))) folders.push(dirname(at));
  }
  return folders;
}

/**
 * Looks around the program that is running, and then where it was started. A path from a
 * workspace's root is also tried without its package's folder, for a package deployed alone.
 */
function locate(path: string): string {
  const script = process.argv[1];
  const isOwn = script !== undefined && !script.includes('node_modules');
  const folders = [...(isOwn ? foldersUp(dirname(script)) : []), ...foldersUp(process.cwd())];
  const inPackage = isAbsolute(path) ? path : path.split('/').slice(-2).join('/');
  const candidates = [path, inPackage].flatMap((one) => folders.map((at) => resolve(at, one)));
  return candidates.find((one) => existsSync(one)) ?? resolve(inPackage);
}

function storeAt(path: string, mode: AuthzMode): PolicyStore {
  try {
    return new FilePolicyStore(path);
  } catch (cause) {
    const advice = existsSync(path)
      ? ''
      : ' Deploy it with the application, or set AUTHZ_POLICIES.';
    const problem = messageOf(cause) + advice;
    if (mode === 'enforce') {
      throw new PolicyStoreError('invalid', `Cannot enforce without policies. ${problem}`, {
        cause,
      });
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
  const { AUTHZ_MODE, AUTHZ_POLICIES, AUTHZ_LOG } = { ...dotEnv(), ...process.env };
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
