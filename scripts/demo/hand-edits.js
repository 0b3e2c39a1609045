const ROLES = `  "attachments": {
    "operator:auditor": ["ReadOnly"], "operator:partner": ["TwoContracts"],
    "operator:sales": ["Staff"], "operator:accounts": ["Staff"]
  },
  "policies": {
    "ReadOnly": { "statements": [{ "effect": "allow", "actions": ["*:read"] }] },
    "TwoContracts": { "statements": [
      { "effect": "allow", "actions": ["Contract:read"], "resourceIds": ["c-4", "c-5"] }] },
    "Staff": { "statements": [
      { "effect": "allow", "actions": ["Contract:read", "Customer:read", "Operator:read"] }] },
`;

/** An edit creates a file, or replaces `before` in one. The reader sees `after`, not the imports. */
const EDITS = [
  {
    file: 'authz/policies.json',
    purpose: 'roles, beside the policies of the old tokens',
    before: '  "policies": {\n',
    after: ROLES,
  },
  {
    file: 'src/authz.ts',
    purpose: 'load them',
    imports: [
      `import { readFileSync } from 'node:fs';`,
      `import { createAuthz, MemoryPolicyStore } from '@authzctx/runtime';`,
      '',
    ],
    after: `const policies = readFileSync(new URL('../authz/policies.json', import.meta.url), 'utf8');
export const authz = createAuthz({ store: new MemoryPolicyStore(JSON.parse(policies)) });
`,
  },
  {
    file: 'src/operators/authenticate.ts',
    purpose: 'one run for each request',
    imports: [
      `import { finished } from 'node:stream/promises';`,
      `import { AuthzIO } from '@authzctx/runtime';`,
      `import { authz } from '../authz.js';`,
    ],
    before: `    req.user = await logIn(operators, req.get('authorization'));
    next();
`,
    after: `    const run = authz.runAuthz(async () => {
      const header = req.get('authorization');
      req.user = await authz.runAuthzWithoutRequest('login', () => logIn(operators, header));
      await AuthzIO.setPrincipal(\`operator:\${req.user.id}\`, { policies: req.user.policies });
      next();
      await finished(res);
    });
    await run.catch((error) => res.headersSent || next(error));
`,
  },
  {
    file: 'src/app.ts',
    purpose: 'a denial is a 403',
    imports: [`import { AuthzError } from '@authzctx/runtime';`],
    before: `  else next(error);
`,
    after: `  else if (error instanceof AuthzError && error.code === 'denied')
    res.status(403).json({ error: error.message });
  else next(error);
`,
  },
  {
    file: 'src/billing/nightly-job.ts',
    purpose: 'a batch has no operator',
    imports: [`import { authz } from '../authz.js';`],
    before: `  const issued = await billMonth(storage.transact, month);
`,
    after: `  const issued = await authz.runAuthzWithoutRequest('nightly billing', () =>
    billMonth(storage.transact, month),
  );
`,
  },
  {
    file: 'authzctx.config.json',
    purpose: 'only these two may skip checks',
    before: `  "repositories": {
`,
    after: `  "allow": { "bypass": ["src/operators/authenticate.ts", "src/billing/nightly-job.ts"] },
  "repositories": {
`,
  },
  {
    file: 'vitest.config.js',
    purpose: 'existing tests keep passing',
    before: `  test: {
`,
    after: `  test: {
    setupFiles: ['@authzctx/runtime/testing/setup'],
`,
  },
];

export function applyHandEdits(project, narrator) {
  for (const { file, purpose, imports = [], before, after } of EDITS) {
    if (before === undefined) project.write(file, after);
    else project.replace(file, before, after);
    project.write(file, [...imports, project.read(file)].join('\n'));

    narrator.say(`${file}: ${purpose}`);
    narrator.quote(addedLines(before ?? '', after));
  }
}

function addedLines(before, after) {
  const kept = new Set(before.split('\n'));
  const lines = after.split('\n').filter((line) => !kept.has(line));
  const indent = Math.min(...lines.map((line) => line.search(/\S/)));
  return lines.map((line) => line.slice(indent)).join('\n');
}
