// Each peer turns a workload's policies into `check({ type, verb, row? })`, which gives a boolean.
import { setFlagsFromString } from 'node:v8';
import { createMongoAbility, subject } from '@casl/ability';
import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { newEnforcer, newModelFromString } from 'casbin';
import { BenchError } from '../support/error.js';
import { USER } from './workload.js';

// Node 20 can abort when it deoptimises an inlined call into Cedar's WebAssembly.
setFlagsFromString('--no-turbo-inline-js-wasm-calls');

/** Raw rules with the user's tenant filled in, which is the quickest way to build an ability. */
export function caslRules(policies) {
  return policies.flat().map(({ effect, type, verb, ids, ownTenant }) => ({
    action: verb === '*' ? 'manage' : verb,
    subject: type,
    inverted: effect === 'deny',
    ...(ids && { conditions: { id: { $in: ids } } }),
    ...(ownTenant && { conditions: { tenant: USER.tenant } }),
  }));
}

export const caslCheck = (ability, { type, verb, row }) =>
  ability.can(verb, row ? subject(type, row) : type);

export function casl(policies) {
  const ability = createMongoAbility(caslRules(policies));
  return (question) => caslCheck(ability, question);
}

// Roles for users and for resources, deny-override, and the cheap tests first.
const CASBIN_MODEL = `
[request_definition]
r = sub, tenant, type, act, id, owner
[policy_definition]
p = sub, type, act, ids, reach, eft
[role_definition]
g = _, _
g2 = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = ${[
  'r.type == p.type',
  '(r.act == p.act || p.act == "*")',
  '(p.reach == "any" || r.owner == r.tenant)',
  '(p.ids == "*" || g2(r.id, p.ids))',
  'g(r.sub, p.sub)',
].join(' && ')}`;

export async function casbin(policies) {
  const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL));
  const members = [];
  const lines = policies.flatMap((rules, role) =>
    rules.map(({ effect, type, verb, ids, ownTenant }, index) => {
      const group = ids ? `ids-${role}-${index}` : '*';
      for (const id of ids ?? []) members.push([String(id), group]);
      return [`role-${role}`, type, verb, group, ownTenant ? 'own' : 'any', effect];
    }),
  );
  await enforcer.addPolicies(lines);
  await enforcer.addGroupingPolicies(policies.map((_, role) => [USER.id, `role-${role}`]));
  await enforcer.addNamedGroupingPolicies('g2', members);
  return ({ type, verb, row }) =>
    enforcer.enforceSync(USER.id, USER.tenant, type, verb, String(row?.id), row?.tenant ?? '');
}

function cedarPolicy({ effect, type, verb, ids, ownTenant }, role) {
  const action = verb === '*' ? 'action' : `action == Action::"${verb}"`;
  return [
    effect === 'allow' ? 'permit' : 'forbid',
    `(principal in Role::"${role}", ${action}, resource is ${type})`,
    ids ? `when { resource in [${ids.map((id) => `${type}::"${id}"`).join(', ')}] }` : '',
    ownTenant ? 'when { resource.tenant == principal.tenant }' : '',
    ';',
  ].join(' ');
}

function succeeded(answer) {
  const errors = answer.errors ?? answer.response?.diagnostics.errors ?? [];
  if (errors.length > 0) throw new BenchError(`Cedar failed: ${JSON.stringify(errors[0])}`);
  return answer;
}

let cedarSets = 0;

/** The policies are parsed once, and a call carries only the two entities that it needs. */
export function cedar(policies) {
  const preparsedPolicySetId = `set-${cedarSets++}`;
  const texts = policies.flatMap((rules, role) => rules.map((rule) => cedarPolicy(rule, role)));
  succeeded(preparsePolicySet(preparsedPolicySetId, { staticPolicies: texts.join('\n') }));
  const user = {
    uid: { type: 'User', id: USER.id },
    attrs: { tenant: USER.tenant },
    parents: policies.map((_, role) => ({ type: 'Role', id: String(role) })),
  };
  return ({ type, verb, row }) => {
    const resource = { type, id: String(row?.id) };
    const answer = statefulIsAuthorized({
      principal: user.uid,
      action: { type: 'Action', id: verb },
      resource,
      context: {},
      preparsedPolicySetId,
      entities: [user, { uid: resource, attrs: { tenant: row?.tenant ?? '' }, parents: [] }],
    });
    return succeeded(answer).response.decision === 'allow';
  };
}

export async function peersOf(policies) {
  return { casl: casl(policies), casbin: await casbin(policies), cedar: cedar(policies) };
}
