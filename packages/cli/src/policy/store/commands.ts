import { existsSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { decodeText, readTextFile, type TextFile, UserError } from '@authzctx/analysis';
import { openPolicyStore, PolicyStoreError } from '@authzctx/manage';
import type { ChangeOptions, ChangeResult, ManagedPolicyStore } from '@authzctx/manage';
import type { OpenPolicyStoreOptions } from '@authzctx/manage';
import { didYouMean, readPolicyFile } from '../file';
import { assertSeparateIds, parsePrincipalList } from './principal-list';
import { describeResult, someOf } from './report';

type StoreFlags = Pick<OpenPolicyStoreOptions, 'url' | 'folder' | 'schema'>;

interface ChangeFlags
  extends StoreFlags, Partial<Pick<ChangeOptions, 'actor' | 'reason' | 'dryRun'>> {
  readonly failOnWiden?: boolean;
  readonly json?: boolean;
}

export interface ImportOptions extends ChangeFlags {
  readonly replace?: boolean;
}

export interface ExportOptions extends StoreFlags {
  readonly out?: string;
}

export interface AttachOptions extends ChangeFlags {
  readonly from?: readonly string[];
}

const nameOf = (path: string): string => (path === '-' ? '(standard input)' : path);

async function readInput(path: string): Promise<TextFile> {
  return path === '-' ? decodeText(await buffer(process.stdin)) : readTextFile(path);
}

function defaultActor(): string {
  try {
    return `cli:${userInfo().username}`;
  } catch {
    // A container's user may have no name.
    return `cli:${process.getuid?.() ?? 'unknown'}`;
  }
}

const isMissing = (error: unknown): error is PolicyStoreError =>
  error instanceof PolicyStoreError && error.code === 'not-found';

/** Only an import creates a store: a forgotten DATABASE_URL must not look like an empty one. */
async function open(
  { url, folder, schema }: StoreFlags,
  ifMissing: 'create' | 'pretend' | 'refuse',
): Promise<ManagedPolicyStore> {
  try {
    return await openPolicyStore({ url, folder, schema, migrate: ifMissing === 'create' });
  } catch (error) {
    if (!isMissing(error)) throw error;
    if (ifMissing === 'refuse') {
      throw new UserError(
        `${error.message} Name one with DATABASE_URL, --url or --folder, or create it with ` +
          '`authzctx policy import`.',
      );
    }
    console.error(`${error.message} An import would create it.`);
    return { ...(await openPolicyStore({ memory: true })), location: 'a new store' };
  }
}

async function using(
  opening: Promise<ManagedPolicyStore>,
  work: (store: ManagedPolicyStore) => Promise<number>,
): Promise<number> {
  try {
    const store = await opening;
    return await work(store).finally(() => store.close());
  } catch (error) {
    throw error instanceof PolicyStoreError ? new UserError(error.message) : error;
  }
}

async function change(
  store: ManagedPolicyStore,
  { actor = defaultActor(), reason, dryRun, failOnWiden, json }: ChangeFlags,
  run: (options: ChangeOptions) => Promise<ChangeResult>,
): Promise<number> {
  let result = await run({ actor, reason, dryRun: dryRun || failOnWiden });
  const isRefused = failOnWiden && result.diff.widens;
  if (failOnWiden && !isRefused && !dryRun) {
    result = await run({ actor, reason, expectedRevision: result.revision });
  }
  console.log(
    json
      ? JSON.stringify({ version: 1, ...result }, null, 2)
      : describeResult(result, store.location),
  );
  if (isRefused) console.error('Refused by --fail-on-widen: someone may gain access.');
  return isRefused ? 1 : 0;
}

export async function runImport(path: string, options: ImportOptions): Promise<number> {
  const { document } = readPolicyFile(nameOf(path), await readInput(path));
  return using(open(options, options.dryRun ? 'pretend' : 'create'), (store) =>
    change(store, options, (common) =>
      store.importDocument(document, { ...common, replace: options.replace }),
    ),
  );
}

export async function runExport({ out, ...flags }: ExportOptions): Promise<number> {
  if (out !== undefined && existsSync(out)) {
    throw new UserError(`${out} exists. Name a new file, or redirect standard output.`);
  }
  return using(open(flags, 'refuse'), async (store) => {
    const text = JSON.stringify(await store.exportDocument(), null, 2);
    if (out === undefined) console.log(text);
    else writeFileSync(out, `${text}\n`, { flag: 'wx' });
    return 0;
  });
}

export async function runAttach(
  op: 'attach' | 'detach',
  name: string,
  given: readonly string[],
  options: AttachOptions,
): Promise<number> {
  assertSeparateIds(given);
  let principals = given;
  for (const path of options.from ?? []) {
    principals = principals.concat(parsePrincipalList(await readInput(path), nameOf(path)));
  }
  if (principals.length === 0) {
    throw new UserError(
      `Name principals after the policy, as in "${op} ReadOnly operator:42", or use --from.`,
    );
  }
  const edits = principals.map((principal) => ({ op, principal, policies: [name] }));
  return using(open(options, 'refuse'), async (store) => {
    let unchanged = '';
    const code = await change(store, options, async (common) => {
      const result = await store.change({ ...common, edits }).catch(async (error: unknown) => {
        if (!isMissing(error)) throw error;
        const names = (await store.listPolicies({ limit: 1000 })).items.map((item) => item.name);
        throw new UserError(error.message + didYouMean(name, names));
      });
      unchanged = someOf(result.unchanged, new Set(principals).size - result.counts.principals);
      return result;
    });
    if (unchanged !== '') {
      const state = op === 'attach' ? 'was already attached to' : 'was not held by';
      console.error(`${name} ${state} ${unchanged}.`);
    }
    return code;
  });
}
