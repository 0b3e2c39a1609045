import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { userInfo } from 'node:os';
import { MemoryPolicyStore } from '@authzctx/runtime';
import { CONSOLE_ACTIONS } from './actions';
import { TOKEN_HEADER } from './api/contract';
import { consoleHandler } from './handler';
import { Refusal } from './http/refusal';
import { assertOptions, type StandaloneConsoleOptions } from './options';

export interface StandaloneConsole {
  /** The address to open. The token is in its fragment, which a browser never sends. */
  readonly url: string;
  readonly token: string;
  /** Stops the server. The store stays open. */
  close(): Promise<void>;
}

const LOOPBACK = '127.0.0.1';

// Digests have one length, which timingSafeEqual needs.
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no name.
    return 'unknown';
  }
}

/** A site that points its own name at 127.0.0.1 still sends that name as Host. */
function assertAddressedHere({ headers, socket }: IncomingMessage): void {
  const own = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`));
  const addressed = own.find(({ host }) => host === headers.host?.toLowerCase());
  if (!addressed) {
    throw new Refusal(403, 'cross-site', `The console answers only at ${own[0]!.origin}.`);
  }
  if (headers.origin !== undefined && headers.origin !== addressed.origin) {
    throw new Refusal(403, 'cross-site', 'The console takes requests only from its own page.');
  }
}

/** Serves the console on loopback. Whoever has the token is an administrator. */
export async function startConsole(options: StandaloneConsoleOptions): Promise<StandaloneConsole> {
  assertOptions('startConsole', options);
  const { port = 0, actor = `console:${userName()}`, ...common } = options;
  const token = randomBytes(24).toString('base64url');
  const authority = new MemoryPolicyStore({
    version: 1,
    policies: { TokenHolder: { statements: [{ effect: 'allow', actions: CONSOLE_ACTIONS }] } },
    attachments: { [actor]: ['TokenHolder'] },
  });

  function admit(request: IncomingMessage, isApi: boolean): void {
    assertAddressedHere(request);
    const given = String(request.headers[TOKEN_HEADER] ?? '');
    if (isApi && !timingSafeEqual(digest(given), digest(token))) {
      throw new Refusal(401, 'token-required', 'The token is missing, or is from another start.');
    }
  }

  const handler = consoleHandler(
    { ...common, principal: () => ({ id: actor }) },
    { authority, admit },
  );
  const server = createServer(handler);
  await once(server.listen(port, LOOPBACK), 'listening');
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/#token=${token}`,
    token,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
