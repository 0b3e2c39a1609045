import { isDeepStrictEqual } from 'node:util';
import type { Policy, PolicyDocument } from '@authzctx/runtime';
import { kindOf } from '../../../runtime/src/decide/document';
import { type Conflict, PolicyConflictError, PolicyStoreError } from './errors';
import { quoted } from './input';
import type { HistoryItem, PolicyEdit, Revision } from './types';

type Names = readonly string[];

export interface Stored<Value> {
  readonly value: Value;
  readonly revision: Revision;
}

/** Rows as they were read, and the edits made to them since. */
export class Table<Value> {
  readonly edited = new Map<string, Value | undefined>();

  constructor(readonly stored = new Map<string, Stored<Value>>()) {}

  before(name: string): Value | undefined {
    return this.stored.get(name)?.value;
  }

  after(name: string): Value | undefined {
    return this.edited.has(name) ? this.edited.get(name) : this.before(name);
  }

  revisionOf(name: string): Revision {
    return this.stored.get(name)?.revision ?? 0;
  }

  set(name: string, value: Value | undefined): void {
    if (isDeepStrictEqual(value, this.before(name))) this.edited.delete(name);
    else this.edited.set(name, value);
  }

  entries(when: 'before' | 'after'): [string, Value][] {
    return [...new Set([...this.stored.keys(), ...this.edited.keys()])].flatMap((name) => {
      const value = this[when](name);
      return value === undefined ? [] : [[name, value] as [string, Value]];
    });
  }

  changes(): { name: string; before: Value | null; after: Value | null }[] {
    return [...this.edited.keys()].sort().map((name) => ({
      name,
      before: this.before(name) ?? null,
      after: this.after(name) ?? null,
    }));
  }
}

const tidy = (names: Names): Names => [...new Set(names)].sort();

function targetOf(edit: PolicyEdit): Pick<HistoryItem, 'type' | 'name'> {
  if ('principal' in edit) return { type: 'principal', name: edit.principal };
  return 'kind' in edit
    ? { type: 'defaults', name: edit.kind }
    : { type: 'policy', name: edit.name };
}

/** Works out what edits do. It holds every policy and default, but only the principals at stake. */
export class Draft {
  readonly principal = new Table<Names>();
  private readonly deleted = new Set<string>();

  constructor(
    readonly policy: Table<Policy>,
    readonly defaults: Table<Names>,
  ) {}

  apply(edits: readonly PolicyEdit[]): void {
    const conflicts = edits.flatMap((edit): Conflict[] => {
      const { type, name } = targetOf(edit);
      const [expected, actual] = [edit.expectedRevision, this[type].revisionOf(name)];
      return expected === undefined || expected === actual
        ? []
        : [{ type, name, expected, actual }];
    });
    if (conflicts.length > 0) throw new PolicyConflictError(conflicts);
    for (const edit of edits) this.applyEdit(edit);
    this.assertNothingDangles();
  }

  heldBy(principal: string, when: 'before' | 'after'): Names {
    return this.principal[when](principal) ?? this.defaults[when](kindOf(principal)) ?? [];
  }

  /** Without attachments. */
  document(when: 'before' | 'after'): PolicyDocument {
    return {
      version: 1,
      policies: Object.fromEntries(this.policy.entries(when)),
      defaults: Object.fromEntries(this.defaults.entries(when)),
    };
  }

  items(): HistoryItem[] {
    return [
      ...this.policy.changes().map((change) => ({ type: 'policy' as const, ...change })),
      ...this.defaults.changes().map((change) => ({ type: 'defaults' as const, ...change })),
      ...this.principal.changes().map((change) => ({ type: 'principal' as const, ...change })),
    ];
  }

  private applyEdit(edit: PolicyEdit): void {
    if ('policies' in edit) for (const name of edit.policies) this.assertKnown(name);
    switch (edit.op) {
      case 'putPolicy':
        return this.policy.set(edit.name, edit.policy);
      case 'deletePolicy':
        this.assertKnown(edit.name);
        this.deleted.add(edit.name);
        if (edit.detach) this.detachEverywhere(edit.name);
        return this.policy.set(edit.name, undefined);
      case 'setDefaults':
        return this.setDefaults(edit.kind, edit.policies);
      case 'forgetPrincipal':
        return this.principal.set(edit.principal, undefined);
      case 'setPolicies':
        return this.principal.set(edit.principal, tidy(edit.policies));
    }
    // Starting from the defaults keeps a default deny when something else is attached.
    const held = this.heldBy(edit.principal, 'after');
    if (edit.op === 'attach' && edit.policies.length > 0) {
      this.principal.set(edit.principal, tidy([...held, ...edit.policies]));
    } else if (edit.policies.some((name) => held.includes(name))) {
      this.principal.set(
        edit.principal,
        held.filter((name) => !edit.policies.includes(name)),
      );
    }
  }

  private setDefaults(kind: string, names: Names): void {
    this.defaults.set(kind, names.length > 0 ? tidy(names) : undefined);
  }

  private detachEverywhere(name: string): void {
    const without = (names: Names): Names => names.filter((each) => each !== name);
    for (const [kind, names] of this.defaults.entries('after'))
      this.setDefaults(kind, without(names));
    for (const [id, names] of this.principal.entries('after')) {
      if (names.includes(name)) this.principal.set(id, without(names));
    }
  }

  private assertKnown(name: string): void {
    if (this.policy.after(name)) return;
    throw new PolicyStoreError('not-found', `There is no policy named ${quoted(name)}.`);
  }

  private assertNothingDangles(): void {
    for (const type of ['defaults', 'principal'] as const) {
      for (const [holder, names] of this[type].entries('after')) {
        const gone = names.find((name) => this.deleted.has(name) && !this.policy.after(name));
        if (gone === undefined) continue;
        throw new PolicyStoreError(
          'in-use',
          `The policy ${quoted(gone)} cannot be deleted while it is ` +
            `${type === 'defaults' ? 'a default for' : 'attached to'} ${quoted(holder)}. Detach it first.`,
        );
      }
    }
  }
}
