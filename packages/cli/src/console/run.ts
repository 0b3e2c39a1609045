import { UserError } from '@authzctx/analysis';
import { type ManagedPolicyStore, openPolicyStore, PolicyStoreError } from '@authzctx/manage';
import type { OpenPolicyStoreOptions } from '@authzctx/manage';
import { startConsole, type StandaloneConsoleOptions } from '@authzctx/manage/console';
import { isPrincipalId } from '../../../runtime/src/decide/document';
import { handlingStopSignals } from '../process/signals';
import { readProject } from './project';

export type ConsoleFlags = Pick<OpenPolicyStoreOptions, 'url' | 'folder' | 'schema'> &
  Pick<StandaloneConsoleOptions, 'port' | 'actor'>;

/** Says when the store is new, since a forgotten DATABASE_URL would look like an empty one. */
async function openOrCreate({ url, folder, schema }: ConsoleFlags): Promise<ManagedPolicyStore> {
  try {
    return await openPolicyStore({ url, folder, schema, migrate: false });
  } catch (error) {
    if (!(error instanceof PolicyStoreError) || error.code !== 'not-found') throw error;
    console.error(`${error.message} Creating an empty one.`);
    return openPolicyStore({ url, folder, schema });
  }
}

async function serveUntilStopped(options: StandaloneConsoleOptions): Promise<void> {
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  await handlingStopSignals(stop, async () => {
    const running = await startConsole(options);
    console.log(
      `Editing the policies in ${options.store.location}. Open this address:\n\n  ${running.url}\n\n` +
        'Its token gives full control until you stop the console with Ctrl+C.',
    );
    await stopped;
    await running.close();
  });
}

export async function runConsole(dir: string, flags: ConsoleFlags): Promise<void> {
  const { port, actor } = flags;
  if (actor !== undefined && !isPrincipalId(actor)) {
    throw new UserError('--actor takes a principal id, such as operator:42.');
  }
  const project = readProject(dir);
  try {
    const store = await openOrCreate(flags);
    await serveUntilStopped({ ...project, store, port, actor }).finally(() => store.close());
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') {
      throw new UserError(`Port ${port} is in use. Choose another, or leave --port out.`);
    }
    throw error instanceof PolicyStoreError ? new UserError(error.message) : error;
  }
}
