import {
  type CanActivate,
  Controller,
  Get,
  Req,
  type Type,
  UseGuards,
  Res,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { IncomingMessage } from 'http';
import type { NodeExchange } from '../http/node-exchange';
import { exchangeOfRequest } from './server';

/** A controller, rather than middleware, so that the application's guards authenticate its caller. */
export function satController(
  path: string,
  guards: readonly (CanActivate | Type<CanActivate>)[],
): Type {
  class SatController {
    // Express's response has the same four methods.
    sat(request: IncomingMessage & { raw?: unknown }, reply: FastifyReply): void {
      const exchange = exchangeOfRequest(request) as NodeExchange;
      const answer = exchange.sat(request.headers['if-none-match'], reply.getHeader('vary'));
      for (const [name, value] of Object.entries(answer.headers)) void reply.header(name, value);
      void reply.status(answer.status).send(answer.body);
    }
  }
  const { prototype } = SatController;
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'sat') as PropertyDescriptor;
  Req()(prototype, 'sat', 0);
  Res()(prototype, 'sat', 1);
  Get()(prototype, 'sat', descriptor);
  UseGuards(...guards)(SatController);
  Controller({ path, version: VERSION_NEUTRAL })(SatController);
  return SatController;
}
