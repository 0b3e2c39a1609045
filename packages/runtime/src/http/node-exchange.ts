import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'http';
import { Socket } from 'net';
import { AuthzError } from '../errors';
import type { Answer } from './answer';
import { isCorsHeader } from './cors';
import { Exchange } from './exchange';
import type { Gate } from './gate';
import { pathOf } from './route-names';

type Method = (...parameters: unknown[]) => unknown;
type Output = Record<'writeHead' | 'write' | 'end' | 'destroy', Method>;
type Carrier = IncomingMessage & { [EXCHANGE]?: NodeExchange; originalUrl?: string };

const EXCHANGE = Symbol.for('authzctx.exchange.v1');
/** How long a handler keeps its run after the client has left without an answer. */
const ABANDONED_MS = 30_000;

export function exchangeOf(request: unknown): NodeExchange | undefined {
  return (request as Carrier | undefined)?.[EXCHANGE];
}

export function send(response: ServerResponse, { status, headers, body }: Answer): void {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.end(body);
}

/** An exchange on Node's HTTP server. Nothing reaches the client without passing its checks. */
export class NodeExchange extends Exchange {
  /** Called before the application's response starts. It may fail the run. */
  beforeHeaders: ((status: number) => void) | undefined;
  /** The headers set so far, where the framework keeps them apart from the response. */
  pendingHeaders: (() => OutgoingHttpHeaders) | undefined;
  private readonly request: IncomingMessage;
  private readonly response: ServerResponse;
  private readonly output: Output;
  private keptHeaders: OutgoingHttpHeaders = {};
  private state: 'open' | 'replacing' | 'replaced' = 'open';
  private abandoned: NodeJS.Timeout | undefined;

  /** Joins the exchange that this gate has already opened for the request, or opens one. */
  static of(gate: Gate, request: Carrier, response: ServerResponse): NodeExchange {
    const exchange = (request[EXCHANGE] ??= new NodeExchange(gate, request, response));
    if (!exchange.gate.agreesWith(gate)) {
      const message = 'This request passed through two authzctx adapters. Install only one.';
      exchange.notice(new AuthzError('invalid-use', message));
    }
    return exchange;
  }

  private constructor(gate: Gate, request: Carrier, response: ServerResponse) {
    super(gate, request.method ?? '', pathOf(request.originalUrl ?? request.url ?? ''));
    this.request = request;
    this.response = response;
    const { writeHead, write, end, destroy } = response as unknown as Output;
    this.output = { writeHead, write, end, destroy };
    this.guardOutput();
    this.bindEvents();
    this.followUpgrade();
    if (this.isDisconnected) this.closed();
  }

  /** Notes the headers set before the adapter, such as CORS. A refusal keeps only these. */
  keepHeaders(headers: OutgoingHttpHeaders): void {
    for (const name in headers) {
      const value = headers[name];
      if (Array.isArray(value)) headers[name] = [...value];
    }
    this.keptHeaders = headers;
  }

  /** As `identify`, with a callback that runs in the run. */
  identifyThen(request: unknown, done: (error?: unknown) => void): void {
    const failed = (error: unknown): void => {
      this.notice(error);
      // A falsy error would tell the framework to carry on.
      this.enter(() => done(error instanceof Object ? error : new Error(String(error))));
    };
    let loading: Promise<void> | undefined;
    try {
      loading = this.identify(request);
    } catch (error) {
      return failed(error);
    }
    if (loading) loading.then(() => this.enter(done), failed);
    else this.enter(done);
  }

  /** Goes on to a later handler, as whoever the handlers before it have authenticated. */
  resume(request: unknown, done: (error?: unknown) => unknown): void {
    const proceed = (error?: unknown): void => {
      if (!this.refuseIfFailed()) this.enterAfresh(() => done(error));
    };
    if (this.awaitsPrincipal) this.identifyThen(request, proceed);
    else proceed();
  }

  /** If the run has failed, answers for it or cuts the response. Says whether it has. */
  refuseIfFailed(): boolean {
    const { problem, response } = this;
    if (!problem) return false;
    if (this.state !== 'open' || response.writableEnded) return true;
    if (response.headersSent) {
      this.state = 'replaced';
      this.output.destroy.call(response);
    } else this.replaceWith(problem);
    if (this.isDisconnected) this.end();
    return true;
  }

  sendSat(): void {
    const { request, response } = this;
    send(response, this.sat(request.headers['if-none-match'], response.getHeader('vary')));
  }

  override end(): void {
    clearTimeout(this.abandoned);
    super.end();
  }

  private get isDisconnected(): boolean {
    return this.abandoned !== undefined || this.request.socket?.destroyed === true;
  }

  private replaceWith({ status, headers, body }: Answer): void {
    const { response, output } = this;
    const kept = { ...this.keptHeaders };
    // Middleware after the adapter has run for this request, and CORS may be among it.
    if (this.gate.passesAnonymous) {
      const later = Object.entries(this.pendingHeaders?.() ?? response.getHeaders());
      for (const [name, value] of later) if (isCorsHeader(name)) kept[name] = value;
    }
    for (const name of response.getHeaderNames()) response.removeHeader(name);
    const length = { 'Content-Length': body.length };
    for (const [name, value] of Object.entries({ ...kept, ...headers, ...length })) {
      if (value !== undefined) response.setHeader(name, value);
    }
    // Removing a Date header also turns off Node's own.
    response.sendDate = true;
    if (this.request.httpVersionMajor < 2) response.statusMessage = '';
    this.state = 'replacing';
    try {
      output.writeHead.call(response, status);
      output.end.call(response, this.method === 'HEAD' ? undefined : body);
    } finally {
      this.state = 'replaced';
    }
  }

  /** Whether to discard what the application is sending. */
  private withholds(status: number, parameters: unknown[]): boolean {
    if (this.state === 'replacing') return false;
    this.run.settle();
    if (this.beforeHeaders && !this.response.headersSent) this.beforeHeaders(status);
    if (!this.refuseIfFailed()) return false;
    const callback = parameters.at(-1);
    if (typeof callback === 'function') process.nextTick(callback);
    return true;
  }

  private guardOutput(): void {
    const { response, output } = this;
    const guarded = response as unknown as Output;
    guarded.writeHead = (...parameters) =>
      this.withholds(parameters[0] as number, parameters)
        ? response
        : output.writeHead.apply(response, parameters);
    guarded.write = (...parameters) =>
      !this.withholds(response.statusCode, parameters) && output.write.apply(response, parameters);
    guarded.end = (...parameters) => {
      if (this.withholds(response.statusCode, parameters)) return response;
      if (this.isDisconnected) this.end();
      return output.end.apply(response, parameters);
    };
    // `pipeline` destroys the response when its source throws a denial, even before the first byte.
    guarded.destroy = (...parameters) =>
      this.refuseIfFailed() && this.state === 'replaced' && !this.isDisconnected
        ? response
        : output.destroy.apply(response, parameters);
  }

  /** Stream events come from the socket's context, which would lose the run or carry another. */
  private bindEvents(): void {
    for (const stream of [this.request, this.response]) {
      const emitter = stream as unknown as { emit: Method };
      const { emit } = emitter;
      emitter.emit = (...parameters) => {
        try {
          return this.enter(() => emit.apply(stream, parameters));
        } finally {
          // A pipelined response that never got the socket has no close event of its own.
          if (parameters[0] === 'close' && (stream === this.response || this.isDisconnected)) {
            this.closed();
          }
          // A stand-in for a socket, such as serverless-express's, never closes.
          if (parameters[0] === 'finish' && !(this.request.socket instanceof Socket)) this.end();
        }
      };
    }
  }

  /** A WebSocket library takes the socket over, so the response never finishes or closes. */
  private followUpgrade(): void {
    const { socket, upgrade } = this.request as IncomingMessage & { upgrade?: boolean };
    if (upgrade !== true || !(socket instanceof Socket)) return;
    const before = socket.bytesWritten;
    socket.once('close', () => (socket.bytesWritten > before ? this.end() : this.closed()));
  }

  private closed(): void {
    if (this.run.ended) return;
    if (this.response.headersSent) return this.end();
    // Ending the run now would let a client stop a handler between two writes by hanging up.
    this.abandoned ??= setTimeout(() => this.end(), ABANDONED_MS).unref();
  }
}
