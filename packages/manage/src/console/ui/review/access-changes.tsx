import type { ReactNode } from 'react';
import type { AccessEffects, Area, Region } from '../../../access/types';
import type { GroupedAccessDiff } from '../../../store/types';
import { CONSOLE_ACTIONS } from '../../actions';
import { actionsIn } from '../../api/coverage';
import { useConsole } from '../context';
import { Notice } from '../parts/states';
import { count, someOf } from '../words';

const LINES = [
  ['gains', 'good', '+ Gains', ''],
  ['losses', 'bad', '− Loses', ''],
  ['liftedDenies', 'warn', 'Unblocked', ', if another policy allows it'],
  ['addedDenies', 'plain', 'Blocked', ', whatever another policy allows'],
] as const;

const describeArea = ({ action, resourceIds }: Area): string =>
  resourceIds ? `${action} on ${someOf(resourceIds)}` : action;

function RegionText({ region, ending }: { region: Region; ending: string }): ReactNode {
  const { action, resourceIds, field, except, conditional } = region;
  const known = [...CONSOLE_ACTIONS, ...useConsole().actions];
  const matched = action.includes('*') ? actionsIn(region, known) : [];
  return (
    <div>
      {field !== undefined && (
        <>
          the field <code>{field}</code> of{' '}
        </>
      )}
      <code>{action}</code>
      {resourceIds && ` on ${someOf(resourceIds)}`}
      {except.length > 0 && `, except ${except.map(describeArea).join('; ')}`}
      {conditional && ', subject to a condition'}
      {ending}
      {matched.length > 0 && <div className="note">{someOf(matched, 6)}</div>}
    </div>
  );
}

interface EffectsProps {
  readonly who: string;
  readonly note?: string;
  readonly effects: AccessEffects;
}

function Effects({ who, note, effects }: EffectsProps): ReactNode {
  const lines = LINES.flatMap(([key, tone, label, ending]) =>
    effects[key].map((region, index) => (
      <li key={key + index}>
        <span className={`badge ${tone}`}>{label}</span>
        <RegionText {...{ region, ending }} />
      </li>
    )),
  );
  return (
    <section className="effects" aria-label={who}>
      <h3>
        {who} <span className="muted">{note}</span>
      </h3>
      <ul>{lines.length > 0 ? lines : <li className="muted">It allows nothing by itself.</li>}</ul>
    </section>
  );
}

function summarize({ groups, defaults, omitted, uncompared }: GroupedAccessDiff): string {
  const having = (key: 'gains' | 'losses'): number =>
    groups.reduce((sum, group) => sum + (group[key].length > 0 ? group.count : 0), 0);
  const [gaining, losing] = [having('gains'), having('losses')];
  const sentences = [
    gaining > 0 && `${count(gaining, 'principal gains', 'principals gain')} access.`,
    losing > 0 && `${count(losing, 'principal loses', 'principals lose')} access.`,
    omitted > 0 && `Access changes for ${count(omitted, 'more principal')}, not shown here.`,
    uncompared > 0 && `${count(uncompared, 'case')} could not be compared, and may gain access.`,
    defaults.length > 0 && 'Access changes for principals that are not listed.',
  ].filter(Boolean);
  return sentences.join(' ') || 'No listed principal gains or loses access.';
}

const POLICY_NOTES = {
  added: 'for whoever is given it',
  changed: 'for whoever is given it',
  removed: 'is deleted: a request that names it will fail',
};

const linesOf = (effects: AccessEffects): string =>
  JSON.stringify(LINES.map(([key]) => effects[key]));

export function AccessChanges({ diff }: { diff: GroupedAccessDiff }): ReactNode {
  const { groups, defaults, policies, omitted, uncompared } = diff;
  const reachesPeople = groups.length + defaults.length + omitted + uncompared > 0;
  const last = [...groups, ...defaults].at(-1);
  const lastShown = policies.length === 1 && last && linesOf(last);
  return (
    <>
      <Notice tone={reachesPeople ? 'warn' : 'info'} title={summarize(diff)} />
      {groups.map((group, index) => (
        <Effects key={index} who={someOf(group.sample, 5, group.count)} effects={group} />
      ))}
      {defaults.map((effects) => (
        <Effects
          key={effects.kind}
          who={`Every ${effects.kind}`}
          note="that is not listed"
          effects={effects}
        />
      ))}
      {policies.map((effects) =>
        effects.status === 'changed' && linesOf(effects) === lastShown ? (
          <p key={effects.name} className="muted">
            The same goes for anyone to whom the application gives {effects.name} by name.
          </p>
        ) : (
          <Effects
            key={effects.name}
            who={`Policy ${effects.name}`}
            note={POLICY_NOTES[effects.status]}
            effects={effects}
          />
        ),
      )}
    </>
  );
}
