import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { BenchError, expectEqual } from '../support/error.js';

const CONNECTIONS = 8;
const AUTHZ_FOLDER = fileURLToPath(new URL('../../fixtures/billing/authz', import.meta.url));

/** A server in a process of its own: once used, AsyncLocalStorage slows a process's every promise. */
export class Contender {
  #agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  #child;
  #exit;
  #port;

  constructor(file, ...flags) {
    this.#child = fork(file, [AUTHZ_FOLDER, ...flags], {
      env: { ...process.env, NODE_ENV: 'production' },
    });
    this.#exit = once(this.#child, 'exit');
  }

  async #reply() {
    const [reply] = await Promise.race([once(this.#child, 'message'), this.#exit.then(() => [])]);
    if (reply === undefined) throw new BenchError('A server ended before it was stopped.');
    return reply;
  }

  async start() {
    this.#port = await this.#reply();
  }

  /** The server answers each message with its CPU time so far, in microseconds. */
  #tell(message) {
    this.#child.send(message);
    return this.#reply();
  }

  async replay(isReplaying) {
    await this.#tell({ isReplaying });
  }

  /** `line` is a method, a path and an optional body, separated by spaces. */
  async send(operator, line) {
    const [method, path, body] = line.split(' ');
    const headers = { authorization: `Bearer dev-${operator}`, 'content-type': 'application/json' };
    const target = { host: '127.0.0.1', port: this.#port, agent: this.#agent };
    const [response] = await once(
      request({ ...target, method, path, headers }).end(body),
      'response',
    );
    return { status: response.statusCode, body: await text(response) };
  }

  /** Sends `size` requests from the list in turn. Gives their `rate`, and the server's `cpu` for each. */
  async throughput({ operator, requests, size }) {
    let sent = 0;
    const keepSending = async () => {
      while (sent < size) {
        const line = requests[sent++ % requests.length];
        expectEqual(`The status of ${line}`, (await this.send(operator, line)).status, 200);
      }
    };
    const cpuBefore = await this.#tell({});
    const started = performance.now();
    await Promise.all(Array.from({ length: CONNECTIONS }, keepSending));
    const rate = size / ((performance.now() - started) / 1000);
    return { rate, cpu: ((await this.#tell({})) - cpuBefore) / size };
  }

  stop() {
    this.#agent.destroy();
    this.#child.kill();
  }
}
