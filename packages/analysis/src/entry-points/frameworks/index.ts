import type { Framework } from '../model';
import { hocuspocus } from './hocuspocus';
import { nest } from './nest';
import { next } from './next';
import { express, fastify, hono } from './routers';

// prettier-ignore
export const FRAMEWORKS: readonly Framework[] = [
  express,
  fastify,
  hono,
  next,
  nest,
  hocuspocus,
];
