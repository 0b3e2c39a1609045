import { expect, test } from 'vitest';
import { world } from '../test-support/world';
import { Gate } from './gate';
import { spellingsOf } from './route-names';
import { assertActions } from './scopes';

const gate = (more: object) =>
  new Gate('adapter', { authz: world().authz, principal() {}, ...more });

test.each([
  [{ authz: {} }, 'authz must be the result of createAuthz'],
  [{ principal: undefined }, 'principal must be a function'],
  [{ publics: [] }, 'unknown option "publics"'],
  [{ public: 'GET /a' }, 'public must be a list'],
  [{ public: ['GET /a', '/b'] }, 'public[1] is "/b"'],
  [{ public: ['get /a'] }, 'public[0]'],
  [{ public: [undefined] }, 'public[0]'],
  [{ manifest: 'routes.json' }, 'manifest must be the parsed output'],
  [{ anonymous: true }, 'anonymous must be "refuse" or "pass", not true'],
  [{ refuseEarly: true }, 'refuseEarly needs manifest'],
  [{ sat: '/sat' }, 'sat needs manifest'],
  [{ sat: 'sat' }, 'sat must be a plain path'],
])('%j is refused', (options, message) => {
  expect(() => gate(options)).toThrow(`adapter: ${message}`);
});

test.each([[[]], [[['a']]], [['']]])('%j are not actions', (actions) => {
  expect(() => assertActions('requireScope', actions)).toThrow('one or more actions');
});

test.each([
  ['/a/', ['/a']],
  ['/a/:id(\\d+)', ['/a/:id']],
  ['/a/:id{[0-9]{2}}', ['/a/:id']],
  ['/a/:id?', ['/a/:id', '/a']],
  ['/a/:x{/:id}', ['/a/:x/:id', '/a/:x']],
  ['/a/:file{.:type}', ['/a/:file.:type', '/a/:file']],
  ['/a/*rest', ['/a/*']],
  ['/a/{*rest}', ['/a/*']],
  ['/a{/*rest}', ['/a/*', '/a']],
  ['/a/:rest{.+}', ['/a/*']],
])('%s is spelt %j', (pattern, paths) => {
  expect(spellingsOf(pattern)).toEqual(paths);
});

test.each([
  ['GET /a.b', '/a.b', '/axb'],
  ['GET /a', '/a', '/a/'],
  ['GET /a/', '/a/', '/a'],
  ['GET /a', '/a', '/A'],
  ['GET /a', '/a', '/%61'],
  ['GET /', '/', '//'],
  ['GET /café', '/caf%C3%A9', '/cafe'],
  ['GET /a/:from-:to', '/a/1-2', '/a/12'],
  ['GET /a/:b', '/a/.well', '/a/b/c'],
  ['GET /a/*', '/a/b/c', '/a/b/..;/c'],
  ['GET /a/*', '/a/b..', '/a/b%5Cc'],
])('%s opens %s and not %s', (name, open, shut) => {
  const { length } = gate({ public: [name] }).opening('GET', open);
  expect([length, gate({ public: [name] }).opening('GET', shut)]).toEqual([1, []]);
});

test('the manifest entry of a path is the most specific one', () => {
  const names = ['ALL /a/*', 'GET /a/:id', 'ALL /a/new', 'GET /a/new', 'pkg.Service/Call'];
  const routes = Object.fromEntries(names.map((name) => [name, { actions: [] }]));
  const index = gate({ manifest: { version: 1, routes } }).index!;
  const nameOf = (method, path) => index.factsOf(index.routeOf(method, path)!, path, []).route;
  expect([
    nameOf('GET', '/a/new'),
    nameOf('PUT', '/a/new'),
    nameOf('HEAD', '/a/1'),
    nameOf('GET', '/a/1/2'),
  ]).toEqual(['GET /a/new', 'ALL /a/new', 'GET /a/:id', 'ALL /a/*']);
});
