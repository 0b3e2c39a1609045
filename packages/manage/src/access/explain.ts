import type { PolicyDocument, Statement, StatementRef } from '@authzctx/runtime';
import { PolicySet } from '../../../runtime/src/decide/policy-set';
import { attachedTo, own, policiesNamed } from './document';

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
  const attached = attachedTo(document, principal);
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
