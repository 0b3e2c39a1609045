import { isPrincipalId } from '../../../../runtime/src/decide/document';
import { PolicySet } from '../../../../runtime/src/decide/policy-set';
import { routeState } from '../../../../runtime/src/decide/routes';
import type { Page } from '../../store/types';
import { badRequest } from '../http/refusal';
import type { Call } from './call';
import type { Matrix } from './contract';
import { pageRequest } from './input';

const MOST_PRINCIPALS = 50;

/** A whole id gets a column even if it is not listed, since it may hold defaults. */
async function principalsFor({ store, query }: Call): Promise<Page<{ id: string }>> {
  const { limit = MOST_PRINCIPALS, ...request } = pageRequest(query);
  if (limit > MOST_PRINCIPALS) throw badRequest(`The limit is at most ${MOST_PRINCIPALS}.`);
  const page = await store.listPrincipals({ ...request, limit });
  const isUnlisted = page.total === 0 && isPrincipalId(request.search);
  return isUnlisted ? { items: [{ id: request.search! }], total: 1 } : page;
}

export async function matrix(call: Call): Promise<Matrix> {
  const routes = Object.entries(call.routes).map(([name, needs]) => ({ ...needs, name }));
  const page = await principalsFor(call);
  const items = await Promise.all(
    page.items.map(async ({ id }) => {
      const held = new PolicySet(await call.store.load({ principalId: id, policies: [] }));
      return { id, states: routes.map((needs) => routeState(needs, held)) };
    }),
  );
  return { ...page, items, routes };
}
