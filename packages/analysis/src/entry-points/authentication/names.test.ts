import { expect, test } from 'vitest';
import { purposeOfName, purposeOfRoute } from './names';

test.each([
  ['POST /api/users/login', 'login'],
  ['GET /auth/github/callback', 'login'],
  ['POST /v1/auth/refresh-token', 'login'],
  ['POST /sessions', 'login'],
  ['POST /api/users', 'sign-up'],
  ['POST /auth/sign_up', 'sign-up'],
  ['GET /verify-email/:token', 'sign-up'],
  ['POST /password/reset', 'password reset'],
  ['POST /reset-password/:token', 'password reset'],
  ['POST /auth/sign-out', 'logout'],
  ['DELETE /api/session', 'logout'],
  ['POST /webhooks/stripe', 'webhook'],
  ['GET /api/users', undefined],
  ['POST /events/:id/register', undefined],
  ['POST /devices/register', undefined],
  ['POST /teams/:id/users', undefined],
  ['POST /users/:id/reset-password', undefined],
  ['POST /users/:id/logout', undefined],
  ['DELETE /users/:id/sessions', undefined],
  ['DELETE /webhooks/:id', undefined],
  ['POST /authors', undefined],
  ['POST /constructor', undefined],
])('%s is for %s', (route, purpose) => {
  expect(purposeOfRoute(route)).toBe(purpose);
});

test.each([
  ['signIn', 'login'],
  ['handleLogout', 'logout'],
  ['auth.registerUser', 'sign-up'],
  ['registerDevice', undefined],
  ['loginHistory', undefined],
])('%s is for %s', (name, purpose) => {
  expect(purposeOfName(name)).toBe(purpose);
});
