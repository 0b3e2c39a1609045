import { UseInterceptors } from '@nestjs/common';
import { ExpressAdapter, FileInterceptor } from '@nestjs/platform-express';
import { answerOnExpress } from '../http/test-support/calls';
import { nestSuite } from './test-support/suite';

nestSuite({
  adapter: () => new ExpressAdapter(),
  prepare: (app) =>
    app.use((_request, response, next) => (response.set('X-Before', 'kept'), next())),
  identifiesBeforeMiddleware: true,
  upload: [UseInterceptors(FileInterceptor('file'))],
  answer: answerOnExpress,
});
