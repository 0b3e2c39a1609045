import type { Grant } from '../decide/grant';
import { AuthzError } from '../errors';

export interface Subject {
  readonly resource?: string;
  readonly resourceId?: string;
}

export function denial(principal: string | undefined, grant: Grant, subject: Subject): AuthzError {
  const { action } = grant;
  const { resource = 'resource', resourceId } = subject;
  const statements = grant.refusing(resourceId);
  const names = statements
    .map(({ policy, index }) => `policy ${JSON.stringify(policy)} statements[${index}]`)
    .join(', ');
  let why = 'no statement allows it';
  if (statements[0]?.effect === 'deny') why = `denied by ${names}`;
  else if (statements.length > 0) why = `allowed only on the resources listed by ${names}`;
  if (grant.extent === 'some' && resourceId === undefined) {
    why = `with no resource id to check it needs an unrestricted grant, but is ${why}`;
  }
  const on = resourceId === undefined ? '' : ` on ${resource} ${JSON.stringify(resourceId)}`;
  const details = { ...subject, principal, action, statements };
  return new AuthzError('denied', `${principal} is denied ${action}${on}: ${why}.`, details);
}
