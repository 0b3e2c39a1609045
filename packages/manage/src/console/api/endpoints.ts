import { AuthzIO } from '@authzctx/runtime';
import type { HistoryItem, HistoryPageRequest, Page } from '../../store/types';
import { MANAGE_ACTION } from '../actions';
import { badRequest, Refusal } from '../http/refusal';
import type { Call } from './call';
import { change } from './change';
import type { PolicySummary, Session } from './contract';
import { pageRequest, required, wholeNumber } from './input';
import { matrix } from './matrix';
import { simulate } from './simulate';

export interface Endpoint {
  readonly method: 'GET' | 'POST';
  /** It needs the manage action, where the others need either one. */
  readonly writes?: true;
  answer(call: Call): unknown;
}

function session({ principal, actions }: Call): Session {
  return { principal, actions, canManage: AuthzIO.can(MANAGE_ACTION) };
}

async function policies({ store, query }: Call): Promise<Page<PolicySummary>> {
  const page = await store.listPolicies(pageRequest(query));
  const items = page.items.map(({ policy: { description, statements }, ...rest }) => ({
    ...rest,
    description,
    statements: statements.length,
  }));
  return { ...page, items };
}

async function policy({ store, query }: Call): Promise<unknown> {
  const name = required(query, 'name');
  const found = await store.getPolicy(name);
  if (found) return found;
  throw new Refusal(404, 'not-found', `There is no policy named ${JSON.stringify(name)}.`);
}

function subjectIn(query: URLSearchParams): HistoryPageRequest['about'] {
  const type = query.get('type');
  if (type === null) return undefined;
  if (!['policy', 'principal', 'defaults'].includes(type)) {
    throw badRequest('The parameter "type" must be policy, principal or defaults.');
  }
  return { type: type as HistoryItem['type'], name: required(query, 'name') };
}

const get = (answer: Endpoint['answer']): Endpoint => ({ method: 'GET', answer });

// Names go in the query: in a path, a browser or a proxy would rewrite ".." and "%2F".
export const ENDPOINTS: ReadonlyMap<string, Endpoint> = new Map<string, Endpoint>([
  ['/api/session', get(session)],
  ['/api/policies', get(policies)],
  ['/api/policy', get(policy)],
  [
    '/api/principals',
    get(({ store, query }) =>
      store.listPrincipals({ ...pageRequest(query), policy: query.get('policy') || undefined }),
    ),
  ],
  ['/api/principal', get(({ store, query }) => store.getPrincipal(required(query, 'id')))],
  ['/api/defaults', get(({ store }) => store.listDefaults())],
  [
    '/api/history',
    get(({ store, query }) =>
      store.listHistory({ ...pageRequest(query), about: subjectIn(query) }),
    ),
  ],
  [
    '/api/history-items',
    get(({ store, query }) => store.listHistoryItems(wholeNumber(query, 'id'), pageRequest(query))),
  ],
  ['/api/matrix', get(matrix)],
  ['/api/simulate', { method: 'POST', answer: simulate }],
  ['/api/changes', { method: 'POST', writes: true, answer: change }],
]);
