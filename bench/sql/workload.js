const PROVIDERS = 1000;
const OWNERS = 9973;
const LISTED_IDS = 1000;

/** Without a collation, the filter checks each text comparison again, byte for byte. */
export const columnsWith = (collation) => ({
  id: { column: 'id', type: 'integer' },
  providerId: { column: 'provider_id', type: 'text', collation },
  ownerId: { column: 'owner_id', type: 'text', collation },
  status: { column: 'status', type: 'text', collation },
});

export const ATTRIBUTES = { providerId: 'provider-7', userId: 'user-42' };

export const setUp = ({ text, numbers, analyze }, rows) => [
  `create table contracts (id integer primary key, provider_id ${text}, owner_id ${text},
    status ${text}, title varchar(60), amount integer)`,
  `insert into contracts select n, concat('provider-', n % ${PROVIDERS}), concat('user-', n % ${OWNERS}),
    case when n % 7 = 0 then 'draft' else 'signed' end, concat('Contract number ', n), n % 5000
    from ${numbers(rows)}`,
  'create index by_provider on contracts (provider_id, id)',
  'create index by_owner on contracts (owner_id, id)',
  analyze,
];

const page = (where) => `select * from contracts where ${where} order by id limit 50`;
const count = (where) => `select count(*) as total from contracts where ${where}`;
const statement = (effect, more) => ({ effect, actions: ['Contract:read'], ...more });
const ownTenant = statement('allow', { when: { providerId: { eq: { principal: 'providerId' } } } });

/** Each policy, with the condition that a programmer would write for it. */
export function scenarios(dialect, rows) {
  const { providerId, userId } = ATTRIBUTES;
  const isPostgres = dialect === 'postgres';
  const [first, second] = isPostgres ? ['$1', '$2'] : ['?', '?'];
  const step = Math.floor(rows / LISTED_IDS);
  const ids = Array.from({ length: LISTED_IDS }, (_, index) => index * step + 1);
  const tenant = { statements: [ownTenant], text: `provider_id = ${first}`, values: [providerId] };
  return [
    { name: 'one tenant', query: page, hasTarget: true, ...tenant },
    {
      name: 'a tenant, less drafts',
      query: page,
      hasTarget: true,
      statements: [ownTenant, statement('deny', { when: { status: { eq: 'draft' } } })],
      text: `provider_id = ${first} and status <> ${second}`,
      values: [providerId, 'draft'],
    },
    {
      name: 'a tenant or an owner',
      query: page,
      hasTarget: true,
      statements: [
        ownTenant,
        statement('allow', { when: { ownerId: { eq: { principal: 'userId' } } } }),
      ],
      text: `(provider_id = ${first} or owner_id = ${second})`,
      values: [providerId, userId],
    },
    {
      name: '1,000 ids',
      query: page,
      hasTarget: true,
      statements: [statement('allow', { resourceIds: ids })],
      text: isPostgres ? 'id = any($1)' : `id in (${ids.map(() => '?')})`,
      values: isPostgres ? [ids] : ids,
    },
    { name: 'count of a tenant', query: count, hasTarget: false, ...tenant },
  ];
}
