import { type ReactNode, useState } from 'react';
import { isKind } from '../../../../../runtime/src/decide/document';
import type { StoredDefaults } from '../../../store/types';
import { useApi } from '../api';
import { useConsole } from '../context';
import { TextField } from '../parts/field';
import { Picker } from '../parts/picker';
import { Loaded } from '../parts/states';
import { PolicyTags } from '../parts/table';

const NEW: StoredDefaults = { kind: '', policies: [], revision: 0 };

function EditDefaults(props: { defaults: StoredDefaults; onClose(): void }): ReactNode {
  const { defaults, onClose } = props;
  const { propose } = useConsole();
  const [text, setText] = useState('');
  const isNew = defaults === NEW;
  const kind = isNew ? text.trim() : defaults.kind;
  return (
    <Picker
      title={isNew ? 'Add defaults' : `Defaults for ${kind}`}
      of="policies"
      initial={defaults.policies}
      allowsNone={!isNew}
      isReady={isKind(kind)}
      onClose={onClose}
      onPick={(policies) =>
        propose({
          title: `Set the defaults for ${kind}`,
          confirm: 'Set defaults',
          done: `Set the defaults for ${kind}.`,
          change: {
            edits: [{ op: 'setDefaults', kind, policies, expectedRevision: defaults.revision }],
          },
        })
      }
    >
      {isNew && (
        <TextField
          isFirst
          label="Kind"
          hint="The part of an id before the colon, such as operator."
          value={text}
          onChange={setText}
        />
      )}
    </Picker>
  );
}

export function Defaults(): ReactNode {
  const { canManage } = useConsole();
  const loading = useApi<StoredDefaults[]>('defaults');
  const [editing, setEditing] = useState<StoredDefaults>();
  const row = (defaults: StoredDefaults): ReactNode => (
    <div key={defaults.kind} className="defaults">
      <strong>{defaults.kind}</strong>
      {canManage && (
        <button
          className="link"
          aria-label={`Edit the defaults for ${defaults.kind}`}
          onClick={() => setEditing(defaults)}
        >
          Edit
        </button>
      )}
      <PolicyTags names={defaults.policies} />
    </div>
  );
  return (
    <aside className="card padded stack" aria-label="Defaults">
      <div>
        <h2>Defaults</h2>
        <p className="muted">Held by unlisted principals.</p>
      </div>
      <Loaded from={loading}>
        {(all) => (all.length > 0 ? all.map(row) : <p>None: a new principal may do nothing.</p>)}
      </Loaded>
      {canManage && <button onClick={() => setEditing(NEW)}>Add defaults</button>}
      {editing && <EditDefaults defaults={editing} onClose={() => setEditing(undefined)} />}
    </aside>
  );
}
