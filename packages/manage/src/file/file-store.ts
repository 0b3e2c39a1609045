import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MemoryPolicyStore } from '@authzctx/runtime';
import type { NamedPolicy, PolicyRequest, PolicyStore } from '@authzctx/runtime';
import { readTextFile, type TextFile } from '../../../analysis/src/text/encoding';
import { messageOf, PolicyStoreError, tell, warn } from '../store/errors';
import { checkKeys } from '../store/input';
import { readPolicyFile } from './read';

const POLL_MS = 250;
/** Timestamps can be this coarse, so a second edit within it may leave them as they were. */
const TIMESTAMP_GRAIN_MS = 2000;

export interface FilePolicyStoreOptions {
  /** Told once of each edit that cannot be used. The default emits a process warning. */
  readonly onError?: (error: Error) => void;
  /** Told when a new document has taken effect, or the file has been mended. */
  readonly onReload?: () => void;
}

/**
 * Serves a policy file, and reloads it when it changes. It polls the path: a watcher follows the
 * old file after a rename or a symlink swap, and hears nothing on many mounted volumes.
 */
export class FilePolicyStore implements PolicyStore {
  private readonly path: string;
  private readonly memory: MemoryPolicyStore;
  private readonly timer: ReturnType<typeof setInterval>;
  private served: string;
  private stamp = { text: '', seenAt: 0 };
  private fault: { readonly error: PolicyStoreError; reported: boolean } | undefined;

  /** Throws unless the file is a valid document now: there is no earlier one to keep. */
  constructor(
    path: string | URL,
    private readonly options: FilePolicyStoreOptions = {},
  ) {
    checkKeys("FilePolicyStore's second argument", options, ['onError', 'onReload']);
    this.path = typeof path === 'string' ? resolve(path) : fileURLToPath(path);
    try {
      const { document, text } = readPolicyFile(this.path);
      this.memory = new MemoryPolicyStore(document);
      this.served = text;
    } catch (cause) {
      throw new PolicyStoreError('invalid', messageOf(cause), { cause });
    }
    this.timer = setInterval(() => this.poll(), POLL_MS);
    // In a test's simulated browser, a timer is a number.
    this.timer.unref?.();
  }

  /** Why the file as it stands is not the one in use. For a health check. */
  get error(): Error | undefined {
    return this.fault?.reported ? this.fault.error : undefined;
  }

  load(request: PolicyRequest): Promise<readonly NamedPolicy[]> {
    return this.memory.load(request);
  }

  /** Stops reloading. The last document is still served. */
  close(): void {
    clearInterval(this.timer);
  }

  private poll(): void {
    if (!this.mayHaveChanged()) return;
    try {
      this.adopt(readTextFile(this.path));
    } catch (cause) {
      this.keepLastGood(cause);
    }
  }

  private mayHaveChanged(): boolean {
    let text: string;
    try {
      const { dev, ino, size, mtimeMs, ctimeMs } = statSync(this.path);
      text = [dev, ino, size, mtimeMs, ctimeMs].join();
    } catch {
      return true;
    }
    if (text !== this.stamp.text) this.stamp = { text, seenAt: performance.now() };
    const isRecent = performance.now() - this.stamp.seenAt < TIMESTAMP_GRAIN_MS;
    // A failed read, such as one with no descriptor to spare, is tried again.
    const cause = this.fault?.error.cause;
    return isRecent || this.fault?.reported === false || (cause instanceof Error && !!cause.cause);
  }

  private adopt(file: TextFile): void {
    const isNew = file.text !== this.served;
    if (isNew) this.memory.replace(readPolicyFile(this.path, file).document);
    const wasFaulty = this.fault?.reported;
    this.served = file.text;
    this.fault = undefined;
    if ((isNew || wasFaulty) && this.options.onReload) tell(this.options.onReload, undefined);
  }

  private keepLastGood(cause: unknown): void {
    const message = `${messageOf(cause)}\nThe last good version of ${this.path} is still in use.`;
    // A file caught half written is no fault: say so only if it is the same at the next look.
    if (this.fault?.error.message !== message) {
      this.fault = { error: new PolicyStoreError('invalid', message, { cause }), reported: false };
    } else if (!this.fault.reported) {
      this.fault.reported = true;
      tell(this.options.onError ?? warn, this.fault.error);
    }
  }
}
