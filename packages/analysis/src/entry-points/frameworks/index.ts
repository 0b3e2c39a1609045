import type { Framework } from '../model';
import { hocuspocus } from './hocuspocus';
import { nest } from './nest';
import { next } from './next';
import { graphql, jobs, socketIo, timers, trpc, ws } from './protocols';
import { express, fastify, hono } from './routers';

// prettier-ignore
export const FRAMEWORKS: readonly Framework[] = [
  express,
  fastify,
  hono,
  next,
  nest,
  hocuspocus,
  trpc,
  graphql,
  ws,
  socketIo,
  // These ask who drives the code around them, so they follow the rest.
  jobs,
  timers,
];
