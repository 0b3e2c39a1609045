import { once } from 'node:events';
import { Agent, type IncomingMessage, request, type Server } from 'node:http';

export interface Sending {
  as?: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
}

/** A client for a loopback server. Unlike `fetch`, it sends each path exactly as written. */
export async function connect(server: Server) {
  if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as any;
  const agent = new Agent({ keepAlive: true, maxSockets: 16 });
  let connections = 0;
  server.keepAliveTimeout = 120_000;
  server.on('connection', () => connections++);

  function start(line: string, { as, headers, body }: Sending = {}) {
    const [method, path] = line.split(' ');
    const all = { ...(as && { 'x-user': as }), ...headers };
    const outgoing = request({ host: '127.0.0.1', port, agent, method, path, headers: all });
    const response = once(outgoing.end(body), 'response').then(([one]) => one as IncomingMessage);
    return { outgoing, response };
  }

  async function send(line: string, sending?: Sending) {
    const response = await start(line, sending).response;
    let text = '';
    for await (const chunk of response) text += chunk;
    return { status: response.statusCode, headers: response.headers, text };
  }

  return {
    start,
    send,
    status: async (line: string, sending?: Sending) => (await send(line, sending)).status,
    connections: () => connections,
    openConnections: () =>
      new Promise<number>((resolve) => server.getConnections((_, n) => resolve(n))),
    async close() {
      agent.destroy();
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

export type Client = Awaited<ReturnType<typeof connect>>;

export async function multipart(size: number): Promise<Sending> {
  const form = new FormData();
  form.set('file', new Blob([new Uint8Array(size)]), 'file.bin');
  const encoded = new Response(form);
  const headers = { 'content-type': encoded.headers.get('content-type')! };
  return { headers, body: new Uint8Array(await encoded.arrayBuffer()) };
}

export const jsonBody = (value: unknown): Sending => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
});
