import { PolicySet } from '../../../../runtime/src/decide/policy-set';
import type { ChangeOptions, ChangeResult, GroupedAccessDiff } from '../../store/types';
import type { PolicyEdit, Revision } from '../../store/types';
import { MANAGE_ACTION } from '../actions';
import { badRequest, Refusal } from '../http/refusal';
import type { Call } from './call';
import type { ChangeBody } from './contract';
import { actionsIn } from './coverage';
import { checkBody } from './input';

type Body = ChangeBody & { readonly edits: readonly PolicyEdit[]; readonly revert: Revision };

/** These add to or take from a list, so they cannot overwrite a concurrent edit. */
const NEEDS_NO_REVISION = ['attach', 'detach'];

function parse(body: unknown): Partial<Body> {
  const parsed = checkBody<Body>(body, {
    edits: 'a list of objects',
    revert: 'a whole number',
    reason: 'text',
    dryRun: 'true or false',
    expectedRevision: 'a whole number',
  });
  if ((parsed.edits === undefined) === (parsed.revert === undefined)) {
    throw badRequest('Give either "edits" or "revert".');
  }
  const blind = (parsed.edits ?? []).findIndex(
    (edit) => !NEEDS_NO_REVISION.includes(edit.op) && !Number.isInteger(edit.expectedRevision),
  );
  if (blind < 0) return parsed;
  throw badRequest(`edits[${blind}] needs "expectedRevision": the one you read, or 0 to create.`);
}

/** The store cannot count an administrator whose grant the application names on each request. */
async function isUnseenAdministrator({ store, principal, namedPolicies }: Call): Promise<boolean> {
  if (namedPolicies.length === 0) return false;
  const attached = await store.load({ principalId: principal, policies: [] });
  return new PolicySet(attached).grantFor(MANAGE_ACTION).extent !== 'all';
}

async function threatensCaller(diff: GroupedAccessDiff, call: Call): Promise<boolean> {
  const { store, principal, namedPolicies } = call;
  const held = [...namedPolicies, ...(await store.getPrincipal(principal)).policies];
  const effects = [
    ...diff.policies.filter(({ name }) => held.includes(name)),
    ...diff.groups.filter(({ sample }) => sample.includes(principal)),
    // A sample may leave the caller out. Only a new deny could take what the application names.
    ...diff.groups
      .filter(({ count, sample }) => count > sample.length)
      .map((group) => ({ ...group, losses: [] })),
    ...diff.defaults.filter(({ kind }) => principal.startsWith(`${kind}:`)),
  ];
  return (
    diff.policies.some(
      ({ name, status }) => status === 'removed' && namedPolicies.includes(name),
    ) ||
    effects
      .flatMap(({ losses, addedDenies }) => [...losses, ...addedDenies])
      .some((region) => !region.field && actionsIn(region, [MANAGE_ACTION]).length > 0)
  );
}

export async function change(call: Call): Promise<ChangeResult> {
  const { edits = [], revert, ...given } = parse(call.body);
  const options = { ...given, actor: call.principal, keepHolderOf: [MANAGE_ACTION] };
  const apply = (overrides?: Partial<ChangeOptions>): Promise<ChangeResult> =>
    revert === undefined
      ? call.store.change({ ...options, ...overrides, edits })
      : call.store.revert(revert, { ...options, ...overrides });

  if (!(await isUnseenAdministrator(call))) return apply();
  const preview = await apply({ dryRun: true });
  if (await threatensCaller(preview.diff, call)) {
    throw new Refusal(
      409,
      'last-administrator',
      `This could take ${MANAGE_ACTION} from you. You hold it through a policy that the ` +
        'application names, so the store cannot tell whether an administrator would remain. ' +
        'Attach an administrator’s policy to yourself first.',
    );
  }
  return given.dryRun ? preview : apply({ expectedRevision: preview.revision });
}
