// Pure: documents in, answers out. It reads no file and prints nothing, so a server can use it too.
import type { NamedPolicy, PolicyDocument, Statement, StatementRef } from '@authzctx/runtime';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { clausesOf, newlyAllowed, newlyDenied, overlap, type Region } from './regions';

export { PatternsTooComplex } from './patterns';
export type { Area, Region } from './regions';

export interface AccessChange {
  /** A `policy` stands for whoever is given its name in `setPrincipal`. */
  readonly kind: 'principal' | 'policy';
  readonly name: string;
  readonly status: 'added' | 'removed' | 'changed';
  readonly gains: readonly Region[];
  readonly losses: readonly Region[];
  /** Denies that no longer hold back what a further policy, given to `setPrincipal`, allows. */
  readonly liftedDenies: readonly Region[];
  readonly addedDenies: readonly Region[];
}

export interface AccessDiff {
  /** When false, no principal gains anything, whichever policy names they are given. */
  readonly widens: boolean;
  readonly changes: readonly AccessChange[];
}

type Effects = Omit<AccessChange, 'kind' | 'name' | 'status'>;

const own = <Value>(map: Readonly<Record<string, Value>> = {}, key: string): Value | undefined =>
  Object.hasOwn(map, key) ? map[key] : undefined;

const keysOf = (a: object = {}, b: object = {}): string[] =>
  [...new Set([...Object.keys(a), ...Object.keys(b)])].sort();

function policiesNamed(document: PolicyDocument, names: readonly string[]): NamedPolicy[] {
  return [...new Set(names)].flatMap((name) => {
    const policy = own(document.policies, name);
    return policy ? [{ name, policy }] : [];
  });
}

const statementsOf = (document: PolicyDocument, names: readonly string[]): Statement[] =>
  policiesNamed(document, names).flatMap(({ policy }) => policy.statements);

/** A deny matters beyond its holder's own policies only where another policy allows. */
function opposed(denies: Region[], document: PolicyDocument, held: readonly string[]): Region[] {
  if (denies.length === 0) return [];
  const others = Object.keys(document.policies).filter((name) => !held.includes(name));
  const allows = clausesOf(statementsOf(document, others), 'allow');
  return denies.filter((deny) => allows.some((allow) => overlap(deny, allow).length > 0));
}

/** Who gains and loses what: each attached principal, and each policy on its own. */
export function diffAccess(before: PolicyDocument, after: PolicyDocument): AccessDiff {
  const known = new Map<string, Effects>();
  function effectsOf(had: readonly string[] = [], has: readonly string[] = []): Effects {
    const key = JSON.stringify([had, has]);
    let effects = known.get(key);
    if (effects) return effects;
    const [old, next] = [statementsOf(before, had), statementsOf(after, has)];
    effects = { gains: [], losses: [], liftedDenies: [], addedDenies: [] };
    if (JSON.stringify(old) !== JSON.stringify(next)) {
      effects = {
        gains: newlyAllowed(old, next),
        losses: newlyAllowed(next, old),
        liftedDenies: opposed(newlyDenied(next, old), after, has),
        addedDenies: opposed(newlyDenied(old, next), before, had),
      };
    }
    known.set(key, effects);
    return effects;
  }
  const statusOf = (old: unknown, next: unknown): AccessChange['status'] =>
    old && next ? 'changed' : old ? 'removed' : 'added';

  const policies = keysOf(before.policies, after.policies).map((name): AccessChange => {
    const status = statusOf(own(before.policies, name), own(after.policies, name));
    // A run that names a missing policy fails, so deleting a deny this way frees nobody.
    const denies = status !== 'changed' && { liftedDenies: [], addedDenies: [] };
    return { kind: 'policy', name, status, ...effectsOf([name], [name]), ...denies };
  });
  const principals = keysOf(before.attachments, after.attachments).map((name): AccessChange => {
    const [had, has] = [own(before.attachments, name), own(after.attachments, name)];
    return { kind: 'principal', name, status: statusOf(had, has), ...effectsOf(had, has) };
  });
  const changes = [...policies, ...principals].filter(
    (change) =>
      widens(change) ||
      change.losses.length + change.addedDenies.length > 0 ||
      (change.kind === 'policy' && change.status !== 'changed'),
  );
  return { widens: changes.some(widens), changes };
}

export function widens({ gains, liftedDenies }: AccessChange): boolean {
  return gains.length + liftedDenies.length > 0;
}

export interface AccessQuestion {
  readonly principal: string;
  readonly action: string;
  readonly resourceId?: string;
  /** The resource's fields and the principal's attributes, for conditions. */
  readonly fields?: Readonly<Record<string, unknown>>;
  readonly attributes?: Readonly<Record<string, unknown>>;
  /** The names that the application gives to `setPrincipal`. Unknown ones are left out. */
  readonly policies?: readonly string[];
}

export interface MatchingStatement extends StatementRef {
  readonly statement: Statement;
  /** False when its resources or its condition leave out the one asked about. */
  readonly applies: boolean;
}

export interface Explanation {
  /** `conditional`: it depends on an id or on fields that were not given. */
  readonly verdict: 'allowed' | 'conditional' | 'denied';
  readonly held: readonly string[];
  /** The held statements that name the action. */
  readonly statements: readonly MatchingStatement[];
}

/** The verdict is the runtime's own. */
export function explainAccess(document: PolicyDocument, question: AccessQuestion): Explanation {
  const { principal, action, resourceId, fields, attributes = {}, policies = [] } = question;
  const attached = own(document.attachments, principal) ?? [];
  const held = policiesNamed(document, [...attached, ...policies]);
  const grant = new PolicySet(held).grantFor(action);
  const isVague = resourceId === undefined && fields === undefined;
  const statements = grant.statements().flatMap((ref) => {
    const statement = own(document.policies, ref.policy)?.statements[ref.index];
    if (!statement) return [];
    const listed = statement.resourceIds?.some((id) => String(id) === resourceId) ?? true;
    const applies = fields ? grant.applies(ref, resourceId, fields, attributes) : isVague || listed;
    return [{ ...ref, statement, applies }];
  });
  const inPlay = statements.filter(({ applies, statement }) => applies && !statement.fields);
  const isOpen =
    isVague ||
    (!fields &&
      inPlay.some(({ effect }) => effect === 'allow') &&
      !inPlay.some(({ effect, statement }) => effect === 'deny' && !statement.when));
  let verdict: Explanation['verdict'] =
    isOpen && grant.extent === 'some' ? 'conditional' : 'denied';
  if (grant.bind(attributes).permits(resourceId, fields)) verdict = 'allowed';
  return { verdict, held: held.map(({ name }) => name), statements };
}
