const allow = (actions: string[], rest = {}) => ({ effect: 'allow' as const, actions, ...rest });
const deny = (actions: string[], rest = {}) => ({ effect: 'deny' as const, actions, ...rest });
const when = { providerId: { eq: { principal: 'providerId' } } };

export { allow, deny };

export const document = {
  version: 1,
  policies: {
    Administrator: { description: 'Everything, this console too', statements: [allow(['*'])] },
    Auditor: {
      description: 'Sees the policies, and changes none',
      statements: [allow(['authzctx:viewPolicies'])],
    },
    ReadOnly: { description: 'Reads every resource', statements: [allow(['*:read'])] },
    Sales: {
      description: 'Contracts and customers of the operator’s own tenant',
      statements: [
        allow(['Contract:*', 'Customer:*'], { when }),
        deny(['Contract:read'], { fields: ['margin'] }),
      ],
    },
    LegalHold: {
      description: 'Freezes the contracts in dispute',
      statements: [deny(['Contract:write'], { resourceIds: ['c-7', 'c-12'] })],
    },
  },
  attachments: {
    'operator:admin': ['Administrator'],
    'operator:auditor': ['Auditor', 'ReadOnly'],
    'operator:reader': ['ReadOnly'],
    'operator:sales': ['LegalHold', 'Sales'],
  },
};

export const manifest = {
  version: 1,
  routes: {
    'GET /health': { actions: [], public: true },
    'GET /contracts': { actions: ['Contract:read'] },
    'PUT /contracts/:id': { actions: ['Contract:read', 'Contract:write', 'Customer:read'] },
    'GET /customers': { actions: ['Customer:read'] },
    'POST /customers': { actions: ['Customer:write'] },
    'GET /invoices': { actions: ['Invoice:read'] },
    'POST /invoices/:id/pay': { actions: ['Invoice:read', 'Invoice:write'] },
    'GET /dashboard': { actions: ['Dashboard:view'], unrestricted: ['Dashboard:view'] },
  },
};
