import type { ErrorBody } from '../api/contract';

/** An answer other than success, whose message is fit to show to the caller. */
export class Refusal extends Error {
  readonly status: number;
  readonly body: ErrorBody;

  constructor(status: number, code: ErrorBody['code'], message: string) {
    super(message);
    this.status = status;
    this.body = { code, message };
  }
}

export const badRequest = (message: string): Refusal => new Refusal(400, 'invalid', message);
