import type { Statement } from '@authzctx/runtime';
import type { ReactNode } from 'react';
import type { Question, Simulation, WeighedStatement } from '../../api/contract';
import { OPERATORS } from '../editor/conditions';
import { statementForm, takesList, type TestForm } from '../editor/form';
import { PolicyLink, PolicyTags } from '../parts/table';
import { someOf } from '../words';

export const STATES = {
  allowed: { tone: 'good', label: 'Allowed', glyph: '✓' },
  conditional: { tone: 'warn', label: 'Conditional', glyph: '◐' },
  denied: { tone: 'bad', label: 'Denied', glyph: '✕' },
} as const;

const ROLES: Readonly<Record<WeighedStatement['role'], string>> = {
  decides: 'Deciding statement',
  'may-decide': 'Depends on the resource',
  hides: 'Hides fields',
  overridden: 'Overridden by a deny',
  'no-effect': 'No effect here',
};

function describeTest({ field, operator, kind, text, list }: TestForm): string {
  if (operator === 'isNull' && kind === 'boolean') {
    return `${field} ${text === 'true' ? 'is' : 'is not'} null`;
  }
  let value = kind === 'text' ? JSON.stringify(text) : text || 'null';
  if (takesList(operator)) value = someOf(list.map((one) => JSON.stringify(one)));
  return `${field} ${OPERATORS[operator]} ${kind === 'attribute' ? `the principal’s ${text}` : value}`;
}

function describeStatement(statement: Statement): string {
  const { effect, actions, resourceIds, fields, tests, listsResources } = statementForm(statement);
  const verb = { allow: 'Allows', deny: 'Denies', hide: `Hides ${someOf(fields)} in` }[effect];
  return [
    `${verb} ${someOf(actions, 8)}`,
    listsResources ? ` on ${someOf(resourceIds.map(String))}` : '',
    tests.length > 0 ? ` when ${tests.map(describeTest).join(' and ')}` : '',
  ].join('');
}

function reasonFor({ verdict, held, statements }: Simulation): string {
  if (verdict === 'allowed') return 'A statement allows it, and none denies it.';
  if (verdict === 'conditional') {
    return 'It depends on the resource. Give its id, or its fields, for a firm answer.';
  }
  if (held.length === 0) return 'The principal holds no policy.';
  const roles = statements.map(({ role }) => role);
  if (roles.includes('overridden')) return 'A deny beats every allow.';
  return roles.includes('decides') ? 'A statement denies it.' : 'No statement allows it.';
}

export function Verdict(props: { question: Question; simulation: Simulation }): ReactNode {
  const { principal, action, resourceId } = props.question;
  const { verdict, held, statements } = props.simulation;
  const { tone, label, glyph } = STATES[verdict];
  return (
    <div className="stack">
      <div className={`notice verdict ${tone}`} role="status">
        <strong>
          <span aria-hidden>{glyph} </span>
          {label}
        </strong>
        <div>
          {principal} · {action}
          {resourceId !== undefined && ` · ${resourceId}`}
        </div>
        <div>{reasonFor(props.simulation)}</div>
      </div>
      {statements.map(({ policy, index, effect, statement, role }) => (
        <section
          key={`${index} ${policy}`}
          className="card weighed"
          data-effect={statement.fields ? 'hide' : effect}
          data-role={role}
          aria-label={ROLES[role]}
        >
          <h3>
            <span>
              <PolicyLink name={policy} />, statement {index + 1}
            </span>
            <span className={role === 'decides' ? `badge ${tone}` : 'badge'}>{ROLES[role]}</span>
          </h3>
          <p>{describeStatement(statement)}</p>
          {statement.description && <p className="note">{statement.description}</p>}
        </section>
      ))}
      {held.length > 0 && (
        <p>
          <span className="muted">Policies held</span> <PolicyTags names={held} />
        </p>
      )}
    </div>
  );
}
