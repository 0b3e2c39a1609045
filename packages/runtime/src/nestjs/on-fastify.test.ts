import multipart from '@fastify/multipart';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { answerOnFastify } from '../http/test-support/calls';
import { nestSuite } from './test-support/suite';

nestSuite({
  adapter: () => new FastifyAdapter(),
  prepare(app) {
    const fastify = app.getHttpAdapter().getInstance();
    fastify.addHook('onRequest', async (_request, reply) => void reply.header('X-Before', 'kept'));
    fastify.register(multipart);
  },
  identifiesBeforeMiddleware: false,
  upload: [],
  answer: answerOnFastify,
});
