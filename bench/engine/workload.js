// A workload is a list of policies, each a list of rules in no library's format:
// { effect, type, verb, ids?, ownTenant? }. The verb `*` is every verb.

export const USER = { id: 'user:ann', tenant: 'north' };
export const RULES_IN_BLOCK = 10;
const MOST_POLICIES = 10;

/** As a literal in source code is. Every library looks up such a string faster. */
export const interned = (text) => Object.keys({ [text]: true })[0];

function block(n) {
  const allow = (type, verb, more) => ({
    effect: 'allow',
    type: interned(`${type}${n}`),
    verb,
    ...more,
  });
  const deny = (...parts) => ({ ...allow(...parts), effect: 'deny' });
  return [
    allow('Page', 'read'),
    allow('Page', 'write'),
    allow('Report', 'read'),
    allow('Report', 'export'),
    allow('Setting', '*'),
    allow('Contract', 'read', { ownTenant: true }),
    allow('Contract', 'write', { ownTenant: true }),
    allow('Invoice', 'read', { ids: ['i-1', 'i-2', 'i-3'] }),
    // CASL lets the last rule win, so the denies come last.
    deny('Report', 'export'),
    deny('Contract', 'write', { ids: ['c-7'] }),
  ];
}

export function workloadOf(statements) {
  const blocks = statements / RULES_IN_BLOCK;
  const policies = Array.from({ length: Math.min(blocks, MOST_POLICIES) }, () => []);
  for (let n = 0; n < blocks; n++) policies[n % policies.length].push(...block(n));
  // The same names at every size, since a lookup's cost depends on the text.
  const ask = (type, verb, allowed, row) => ({
    type: interned(`${type}0`),
    verb,
    action: interned(`${type}0:${verb}`),
    allowed,
    row,
  });
  const row = (id, tenant = USER.tenant) => ({ id, tenant });
  return {
    policies,
    /** About no row. Restricted actions are left out: there CASL asks "some" and we ask "all". */
    questions: [
      ask('Page', 'read', true),
      ask('Page', 'write', true),
      ask('Page', 'delete', false),
      ask('Report', 'read', true),
      ask('Report', 'export', false),
      ask('Setting', 'write', true),
      ask('Invoice', 'write', false),
      ask('Secret', 'read', false),
    ],
    /** The six scopes of one request. */
    request: [
      ask('Page', 'read', true),
      ask('Report', 'read', true),
      ask('Setting', 'read', true),
      ask('Invoice', 'read', true, row('i-2')),
      ask('Contract', 'read', true, row('c-1')),
      ask('Contract', 'write', true, row('c-1')),
    ],
    /** Each of these must fail a request. */
    refusals: [
      ask('Report', 'export', false),
      ask('Invoice', 'read', false, row('i-4')),
      ask('Contract', 'read', false, row('c-1', 'south')),
      ask('Contract', 'write', false, row('c-1', 'south')),
      ask('Contract', 'write', false, row('c-7')),
    ],
  };
}
