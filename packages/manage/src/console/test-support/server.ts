import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, beforeEach, onTestFinished } from 'vitest';
import { type ManagedPolicyStore, openPolicyStore } from '../..';
import { document } from './sample';

/** One store for the file, which holds the sample at the start of each test. */
export function useSampleStore() {
  const world = {} as { store: ManagedPolicyStore };
  beforeAll(async () => void (world.store = await openPolicyStore({ memory: true })));
  beforeEach(async () => {
    await world.store.importDocument(document, { actor: 'test:setup', replace: true });
  });
  afterAll(() => world.store.close());
  return world;
}

/** The cookie `user=admin` signs in as operator:admin. */
export function principalInCookie({ headers }: IncomingMessage) {
  const name = /user=(\w+)/.exec(headers.cookie ?? '')?.[1];
  return name ? { id: `operator:${name}` } : undefined;
}

/** Serves on loopback until the test ends. */
export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export interface Sent {
  method?: string;
  /** `undefined` takes a header away. */
  headers?: Record<string, string | undefined>;
  body?: object | string | Buffer;
}

/** As the console's page would send it. Not `fetch`, which overrides Host and Sec-Fetch headers. */
export async function send(url: string, { method, headers, body }: Sent = {}) {
  const all = { 'x-authzctx-console': '1', 'content-type': 'application/json', ...headers };
  const outgoing = request(url, {
    method: method ?? (body === undefined ? 'GET' : 'POST'),
    headers: Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)),
  });
  outgoing.end(typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body);
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  const content = await text(response);
  const isJson = response.headers['content-type']?.includes('json');
  const { statusCode: status, headers: received } = response;
  return { status, headers: received, body: isJson ? JSON.parse(content) : content };
}
