import type { IncomingMessage } from 'node:http';
import type { DecisionRecord, PrincipalOptions } from '@authzctx/runtime';
import type { RouteManifest } from '@authzctx/runtime/sat';
import { manifestFault } from '../../../runtime/src/decide/routes';
import type { ManagedPolicyStore } from '../store/types';

/** As for the HTTP adapters. Nothing means that nobody is signed in. */
type Caller = (PrincipalOptions & { readonly id: string }) | undefined | null;

interface CommonOptions {
  readonly store: ManagedPolicyStore;
  /** What `authzctx routes` wrote. It fills the matrix, and the editor offers its actions. */
  readonly manifest?: RouteManifest;
  /** More actions for the editor to offer. */
  readonly actions?: readonly string[];
  /** The default is 1 MiB. */
  readonly maxBodyBytes?: number;
  /** Gets the decision record of each request to the admin API. */
  readonly onDecision?: (record: DecisionRecord) => unknown;
  /** Gets the cause of each 5xx answer. The default prints it to standard error. */
  readonly onError?: (error: unknown) => void;
}

export interface ConsoleOptions<Request = IncomingMessage> extends CommonOptions {
  /** Who sent the request. It is called inside the request's run. */
  readonly principal: (request: Request) => Caller | PromiseLike<Caller>;
  /** The prefix, such as `/admin/authz`, if the framework leaves it in `request.url`. */
  readonly basePath?: string;
  /** The console's public origins, behind a plain HTTP proxy that rewrites Host. */
  readonly origins?: readonly string[];
}

export interface StandaloneConsoleOptions extends CommonOptions {
  /** The default is any free port. */
  readonly port?: number;
  /** The principal id that the history records. The default is `console:` and the user's name. */
  readonly actor?: string;
}

type Fault = (value: unknown) => string | false | undefined;

const isListOf = (value: unknown, holds: (item: string) => boolean): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === 'string' && holds(item));
const aFunction: Fault = (value) => typeof value !== 'function' && 'must be a function';

const COMMON: Readonly<Record<string, Fault>> = {
  store: (value) =>
    typeof (value as ManagedPolicyStore | undefined)?.change !== 'function' &&
    'must be what `await openPolicyStore()` returns',
  manifest: (value) => manifestFault(value) && `is not a route manifest: ${manifestFault(value)}`,
  actions: (value) => !isListOf(value, Boolean) && 'must be a list of actions',
  maxBodyBytes: (value) =>
    !(Number.isSafeInteger(value) && Number(value) > 0) && 'must be a positive whole number',
  onDecision: aFunction,
  onError: aFunction,
};

const FAULTS: Readonly<Record<'createConsole' | 'startConsole', Record<string, Fault>>> = {
  createConsole: {
    ...COMMON,
    principal: aFunction,
    basePath: (value) => !/^\/[^?#]*$/.test(String(value)) && 'must be a path that starts with /',
    origins: (value) =>
      !isListOf(value, (item) => URL.canParse(item) && new URL(item).origin === item) &&
      'must be a list of origins, such as http://admin.example.com',
  },
  startConsole: {
    ...COMMON,
    port: (value) =>
      !(Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 16) &&
      'must be a whole number up to 65535',
    actor: (value) => !/^[^:]+:./.test(String(value)) && 'must have the form kind:name',
  },
};

export function assertOptions(caller: keyof typeof FAULTS, options: object | undefined): void {
  const faults = FAULTS[caller];
  const given = new Map(Object.entries(options ?? {}));
  const unknown = [...given.keys()].find((key) => !Object.hasOwn(faults, key));
  if (unknown !== undefined) {
    const keys = Object.keys(faults).join(', ');
    throw new TypeError(`${caller}: unknown option "${unknown}"; the options are ${keys}.`);
  }
  for (const [key, faultOf] of Object.entries(faults)) {
    const isRequired = key === 'store' || key === 'principal';
    const fault = (isRequired || given.get(key) !== undefined) && faultOf(given.get(key));
    if (fault) throw new TypeError(`${caller}: "${key}" ${fault}.`);
  }
}
