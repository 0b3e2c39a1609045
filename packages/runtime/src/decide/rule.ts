import { rowsWhere, usesAttributes } from './condition';
import type { Condition, Statement } from './document';
import {
  ALL_ROWS,
  type Attributes,
  fill,
  joinRows,
  NO_ROWS,
  type Rows,
  rowsOf,
  type RowsTemplate,
} from './rows';

/** Names one statement of one policy. `index` counts from 0. */
export interface StatementRef {
  readonly policy: string;
  readonly index: number;
  readonly effect: 'allow' | 'deny';
}

/** `undefined` means every resource. */
export type Ids = ReadonlySet<string> | undefined;

/** For an allow, the rows with these ids. For a deny, the rows known to have some other id. */
export function passingById(effect: 'allow' | 'deny', ids: Ids): Rows {
  const isIn = effect === 'allow';
  if (!ids) return isIn ? ALL_ROWS : NO_ROWS;
  if (ids.size === 0) return isIn ? NO_ROWS : ALL_ROWS;
  return rowsOf({ kind: 'id', isIn, ids });
}

/** One statement, less its actions. */
export class Rule {
  readonly ref: StatementRef;
  readonly ids: Ids;
  readonly when: Condition | undefined;
  readonly usesAttributes: boolean;
  /** Set on a deny that hides these and not the row. */
  readonly fields: readonly string[] | undefined;
  private template: RowsTemplate | undefined;

  constructor(policy: string, index: number, { effect, resourceIds, when, fields }: Statement) {
    this.ref = Object.freeze({ policy, index, effect });
    this.ids = resourceIds && new Set(resourceIds.map(String));
    this.when = when && Object.keys(when).length > 0 ? when : undefined;
    this.usesAttributes = !!when && usesAttributes(when);
    this.fields = fields;
  }

  /** For an allow, the rows it covers. For a deny, the rows that it is known not to cover. */
  get passing(): RowsTemplate {
    const isAllow = this.ref.effect === 'allow';
    return (this.template ??= joinRows(isAllow ? 'and' : 'or', [
      passingById(this.ref.effect, this.ids),
      rowsWhere(this.when ?? {}, isAllow),
    ]));
  }

  takesEffect(id: string | undefined, fields: unknown, attributes: Attributes): boolean {
    return fill(this.passing, attributes).matches(id, fields) === (this.ref.effect === 'allow');
  }
}
