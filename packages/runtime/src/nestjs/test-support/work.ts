import { AuthzIO, WriteAuthzScope } from '../../index';
import { scope, store } from '../../test-support/world';

export const tick = () => new Promise((resolve) => setImmediate(resolve));
export const who = () => AuthzIO.principal()?.id ?? 'nobody';
export const read = () => (AuthzIO.requireScope('Doc:read'), who());
export const slowStore = { load: (request) => tick().then(() => store.load(request)) };

/** A write whose effect can be seen. */
export function ledger() {
  const written: string[] = [];
  async function write() {
    await tick();
    await WriteAuthzScope.run(scope, 'any', async () => void written.push(who()));
    return who();
  }
  return { written, write };
}

export const FORBIDDEN = { status: 'error', message: 'Forbidden', code: 'FORBIDDEN' };
export const UNAUTHORIZED = { status: 'error', message: 'Unauthorized', code: 'UNAUTHORIZED' };
