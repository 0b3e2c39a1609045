import { parseJsonc, UserError } from '@authzctx/analysis';
import { explainAccess } from '../../../manage/src/access/explain';
import type {
  AccessQuestion,
  Explanation,
  MatchingStatement,
} from '../../../manage/src/access/explain';
import { isPrincipalId } from '../../../runtime/src/decide/document';
import { listed } from '../project/paths';
import { didYouMean, type PolicyFile, readPolicyFile } from './file';

export interface ExplainOptions {
  readonly resource?: string;
  readonly policy?: readonly string[];
  readonly fields?: string;
  readonly attributes?: string;
  readonly json?: boolean;
}

function objectIn(json: string | undefined, flag: string): Record<string, unknown> | undefined {
  if (json === undefined) return undefined;
  const { value } = parseJsonc(json, flag);
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return { ...value };
  throw new UserError(`${flag} takes a JSON object, such as '{"providerId": "north"}'.`);
}

export function runExplain(
  path: string,
  principal: string,
  action: string,
  { resource, policy: policies = [], fields, attributes, json }: ExplainOptions,
): number {
  if (!isPrincipalId(principal)) {
    throw new UserError(`"${principal}" is not a principal id. Use kind:name, as in operator:42.`);
  }
  if (action === '' || action.includes('*')) {
    throw new UserError(`"${action}" is not one action. Name one, such as Contract:read.`);
  }
  const file = readPolicyFile(path);
  const names = Object.keys(file.document.policies);
  const unknown = policies.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new UserError(`${path} has no policy "${unknown}".${didYouMean(unknown, names)}`);
  }
  const question = {
    principal,
    action,
    resourceId: resource,
    policies,
    fields: objectIn(fields, '--fields'),
    attributes: objectIn(attributes, '--attributes'),
  };
  const explanation = explainAccess(file.document, question);
  console.log(
    json
      ? JSON.stringify({ version: 1, ...explanation }, null, 2)
      : describe(file, question, explanation),
  );
  return explanation.verdict === 'allowed' ? 0 : 1;
}

function describe(file: PolicyFile, question: AccessQuestion, explanation: Explanation): string {
  const { principal, action, resourceId } = question;
  const { verdict, held, statements } = explanation;
  const on = resourceId === undefined ? '' : ` on ${JSON.stringify(resourceId)}`;
  const hint = statements.some(({ statement }) => statement.when)
    ? 'Describe one with --resource, --fields and --attributes.'
    : 'Name one with --resource.';
  const headline =
    verdict === 'conditional'
      ? `${principal} is allowed ${action} on some resources only. ${hint}`
      : `${principal} is ${verdict} ${action}${on}: ${reason(file, question, explanation)}`;
  return [
    headline,
    ...statements.map((statement) => describeStatement(file, statement)),
    ...(held.length > 0 ? [`Policies held: ${held.join(', ')}`] : []),
  ].join('\n');
}

function reason(
  { document }: PolicyFile,
  { principal, action }: AccessQuestion,
  { verdict, held, statements }: Explanation,
): string {
  if (verdict === 'allowed') return 'a statement allows it and none denies it.';
  if (held.length === 0) {
    const others = Object.keys(document.attachments ?? {}).filter((id) => id !== principal);
    return (
      `it holds no policy.${didYouMean(principal, others)}\n` +
      'If the application gives policy names to setPrincipal, list them with --policy.'
    );
  }
  const applying = statements
    .filter(({ applies, statement }) => applies && !statement.fields)
    .map(({ effect }) => effect);
  if (applying.includes('allow')) return 'a deny beats every allow.';
  if (applying.includes('deny')) return 'a statement denies it.';
  const written = Object.values(document.policies).flatMap((policy) =>
    policy.statements.flatMap(({ actions }) => actions.filter((each) => !each.includes('*'))),
  );
  // Only case is compared: distinct actions are often a few letters apart.
  const twin = written.find((each) => each.toLowerCase() === action.toLowerCase());
  const hint = twin && !written.includes(action) ? ` Did you mean "${twin}"?` : '';
  return `no statement allows it.${hint}`;
}

function describeStatement({ placeOf }: PolicyFile, matching: MatchingStatement): string {
  const { policy, index, effect, statement, applies } = matching;
  const ids = statement.resourceIds?.map((id) => JSON.stringify(String(id)));
  return [
    `  ${placeOf(['policies', policy, 'statements', index])}: `,
    `${policy} ${effect === 'allow' ? 'allows' : 'denies'} ${listed(statement.actions)}`,
    ids ? ` on ${listed(ids)}` : '',
    statement.fields ? ` for the fields ${listed(statement.fields)}` : '',
    statement.when ? ` when ${JSON.stringify(statement.when)}` : '',
    applies ? '' : ' (other resources)',
  ].join('');
}
