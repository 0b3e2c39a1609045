import { describe } from 'vitest';
import { answerOnExpress, answerOnFastify } from '../../http/test-support/calls';
import { gatewaySuite } from './gateways';
import { graphqlSuite } from './graphql';
import { httpSuite } from './http';
import { loadNest } from './load';
import { microserviceSuite } from './microservices';
import { passingSuite } from './passing';

/** Every transport, on one major version. Each version needs a process, for its own metadata store. */
export function nestSuite(major: 10 | 11 | 12) {
  const nest = loadNest(major);
  const { ExpressAdapter, FileInterceptor } = nest.require('@nestjs/platform-express');
  const { FastifyAdapter } = nest.require('@nestjs/platform-fastify');
  const express = () => new ExpressAdapter();
  const fastify = () => new FastifyAdapter({ forceCloseConnections: true });

  describe('Express', () => {
    httpSuite(nest, {
      adapter: express,
      prepare: (app) =>
        app.use((_request, response, next) => (response.set('X-Before', 'kept'), next())),
      identifiesBeforeMiddleware: true,
      upload: [nest.UseInterceptors(FileInterceptor('file'))],
      answer: answerOnExpress,
    });
    passingSuite(nest, express);
  });
  describe('Fastify', () => {
    httpSuite(nest, {
      adapter: fastify,
      prepare(app) {
        const server = app.getHttpAdapter().getInstance();
        server.addHook('onRequest', async (_, reply) => void reply.header('X-Before', 'kept'));
        server.register(nest.require('@fastify/multipart'));
      },
      identifiesBeforeMiddleware: false,
      hasLateCors: major === 10,
      upload: [],
      answer: answerOnFastify,
    });
    passingSuite(nest, fastify);
  });
  describe('gateways on socket.io', () => gatewaySuite(nest, 'socket.io'));
  describe('gateways on ws', () => gatewaySuite(nest, 'ws'));
  describe('microservices', () => microserviceSuite(nest));
  describe('GraphQL, code first', () => graphqlSuite(nest, 'code first', express));
  describe('GraphQL, schema first', () =>
    graphqlSuite(nest, 'schema first', major === 10 ? express : fastify));
}
