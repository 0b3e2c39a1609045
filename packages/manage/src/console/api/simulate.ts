import { isPrincipalId } from '../../../../runtime/src/decide/document';
import { type Explanation, explainAccess } from '../../access/explain';
import { badRequest } from '../http/refusal';
import type { Call } from './call';
import type { Question, Simulation, WeighedStatement } from './contract';
import { checkBody } from './input';

type Role = WeighedStatement['role'];
type Matching = Explanation['statements'][number];

const ORDER: readonly Role[] = ['decides', 'may-decide', 'hides', 'overridden', 'no-effect'];

function questionIn(body: unknown): Question {
  const { principal, action, ...rest } = checkBody<Question>(body, {
    principal: 'text',
    action: 'text',
    resourceId: 'text',
    fields: 'an object',
    attributes: 'an object',
    policies: 'a list of names',
  });
  if (!isPrincipalId(principal)) throw badRequest('Give a principal as kind:name.');
  if (!action || action.includes('*')) throw badRequest('Give one action, with no *.');
  return { principal, action, ...rest };
}

function weigh({ verdict, statements }: Explanation, question: Question): WeighedStatement[] {
  const isVague = question.resourceId === undefined && question.fields === undefined;
  const isCertain = ({ statement }: Matching): boolean =>
    (!isVague || !statement.resourceIds) &&
    (!!question.fields || Object.keys(statement.when ?? {}).length === 0);
  const inPlay = statements.filter(({ applies, statement }) => applies && !statement.fields);
  const isAllowed = inPlay.some(({ effect }) => effect === 'allow');
  const isSurelyDenied = inPlay.some((one) => one.effect === 'deny' && isCertain(one));

  function roleOf(matching: Matching): Role {
    if (!matching.applies) return 'no-effect';
    if (matching.statement.fields) return verdict === 'denied' ? 'no-effect' : 'hides';
    if (verdict === 'conditional') return 'may-decide';
    if (verdict === 'denied' && matching.effect === 'allow') return 'overridden';
    // With no single deny to blame, denies that together cover every allowed id decide.
    const decides = isCertain(matching) || (verdict === 'denied' && isAllowed && !isSurelyDenied);
    return decides ? 'decides' : 'no-effect';
  }
  return statements
    .map((matching) => {
      const { policy, index, effect, statement } = matching;
      return { policy, index, effect, statement, role: roleOf(matching) };
    })
    .sort((a, b) => ORDER.indexOf(a.role) - ORDER.indexOf(b.role));
}

export async function simulate({ store, body }: Call): Promise<Simulation> {
  const question = questionIn(body);
  const { principal, policies = [] } = question;
  const held = await store.load({ principalId: principal, policies });
  const names = held.map(({ name }) => name);
  const unknown = policies.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw badRequest(`There is no policy named ${JSON.stringify(unknown)}.`);
  }
  const explanation = explainAccess(
    { version: 1, policies: Object.fromEntries(held.map(({ name, policy }) => [name, policy])) },
    { ...question, policies: names },
  );
  return { verdict: explanation.verdict, held: names, statements: weigh(explanation, question) };
}
