import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import type { ServerResponse } from 'http';
import { throwError } from 'rxjs';
import { AuthzError } from '../errors';
import { logFault, problemOf } from '../http/answer';
import { send } from '../http/node-exchange';
import { Refused } from './message';
import { sendException } from './output';
import { exchangeOfRequest } from './server';

/** Answers a refusal in its transport's own form. */
export class AuthzFilter implements ExceptionFilter {
  catch(error: AuthzError | Refused, host: ArgumentsHost): unknown {
    const type = host.getType();
    if (type === 'http' && error instanceof AuthzError) return answerRequest(error, host);
    if (type !== 'ws' && type !== 'rpc') throw error;
    const refused = error instanceof Refused ? error : outsideRun(error, type);
    if (type === 'rpc') return throwError(() => refused.payload);
    return sendException(host.getArgByIndex(0), refused);
  }
}
Catch(AuthzError, Refused)(AuthzFilter);

function answerRequest(error: AuthzError, host: ArgumentsHost): void {
  const exchange = exchangeOfRequest(host.getArgByIndex(0));
  if (!exchange) throw error;
  exchange.notice(error);
  if (exchange.refuseIfFailed()) return;
  // An audit replaces no answer, but this handler has given none.
  const reply = host.getArgByIndex<ServerResponse & { raw?: ServerResponse }>(1);
  const response = reply.raw ?? reply;
  if (response.headersSent) response.end();
  else send(response, problemOf(error, exchange.isIdentified));
}

/** Nest makes a request-scoped handler's providers before its guards, and so before its run. */
function outsideRun(error: AuthzError, type: string): Refused {
  logFault(error, `a message of type ${type}`);
  return new Refused({ code: 'INTERNAL_SERVER_ERROR', message: 'Internal Server Error' });
}
