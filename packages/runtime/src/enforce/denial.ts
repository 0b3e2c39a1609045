import type { Grant, StatementRef } from '../decide/grant';
import { AuthzError } from '../errors';

export interface Subject {
  readonly resource?: string;
  readonly resourceId?: string;
  /** A sentence for the message, where the action alone does not say what was refused. */
  readonly detail?: string;
}

const NAMED = 5;

function namesOf(statements: readonly StatementRef[]): string {
  const names = statements
    .slice(0, NAMED)
    .map(({ policy, index }) => `policy ${JSON.stringify(policy)} statements[${index}]`);
  return (
    names.join(', ') + (statements.length > NAMED ? ` and ${statements.length - NAMED} more` : '')
  );
}

export function fieldDenial(
  principal: string | undefined,
  { action }: Grant,
  ref: StatementRef,
  resource: string,
  field: string,
): AuthzError {
  const message = `${principal} is denied ${action} on the field ${JSON.stringify(field)} of ${resource}: denied by ${namesOf([ref])}.`;
  return new AuthzError('denied', message, { principal, action, resource, statements: [ref] });
}

export function denial(
  principal: string | undefined,
  grant: Grant,
  subject: Subject,
  statements: readonly StatementRef[],
  hasRow: boolean,
): AuthzError {
  const { action } = grant;
  const { resource = 'resource', resourceId } = subject;
  const names = namesOf(statements);
  let why = 'no statement allows it';
  if (statements[0]?.effect === 'deny') why = `denied by ${names}`;
  else if (statements.length > 0) why = `allowed only on the resources covered by ${names}`;
  if (grant.extent === 'some' && resourceId === undefined && !hasRow) {
    why = `with no resource id to check it needs an unrestricted grant, but is ${why}`;
  }
  const on = resourceId === undefined ? '' : ` on ${resource} ${JSON.stringify(resourceId)}`;
  const details = { ...subject, principal, action, statements };
  const detail = subject.detail ? ` ${subject.detail}` : '';
  return new AuthzError(
    'denied',
    `${principal} is denied ${action}${on}: ${why}.${detail}`,
    details,
  );
}
