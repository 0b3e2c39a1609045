import type { PolicyDocument, Statement } from '@authzctx/runtime';
import { own } from './document';
import { intersect } from './patterns';
import { type Clause, clausesOf, newlyAllowed, newlyDenied, overlap } from './regions';
import type { AccessEffects, PolicyAccessChange, Region } from './types';

type Names = readonly string[];

export const NO_EFFECTS: AccessEffects = {
  gains: [],
  losses: [],
  liftedDenies: [],
  addedDenies: [],
};

export const widens = ({ gains, liftedDenies }: AccessEffects): boolean =>
  gains.length + liftedDenies.length > 0;

export const hasEffects = (effects: AccessEffects): boolean =>
  widens(effects) || effects.losses.length + effects.addedDenies.length > 0;

export const statusOf = (old: unknown, next: unknown): PolicyAccessChange['status'] =>
  old && next ? 'changed' : old ? 'removed' : 'added';

function remembered<Value>(known: Map<string, Value>, key: string, compute: () => Value): Value {
  if (!known.has(key)) known.set(key, compute());
  return known.get(key) as Value;
}

/** One document's policies, with what is asked of them again and again. */
class Side {
  private readonly texts = new Map<string, string>();
  private readonly allowers = new Map<string, string[]>();
  private allows: (readonly [string, Clause[]])[] | undefined;

  constructor(private readonly policies: PolicyDocument['policies']) {}

  policy(name: string): unknown {
    return own(this.policies, name);
  }

  statementsOf(names: Names): Statement[] {
    return [...new Set(names)].flatMap((name) => own(this.policies, name)?.statements ?? []);
  }

  textOf(name: string): string {
    return remembered(this.texts, name, () => JSON.stringify(this.statementsOf([name])));
  }

  /** A deny matters beyond its holder's own policies only where another policy allows. */
  opposed(denies: Region[], held: Names): Region[] {
    return denies.filter((deny) => this.allowersOf(deny).some((name) => !held.includes(name)));
  }

  private allowersOf(deny: Region): string[] {
    return remembered(this.allowers, JSON.stringify([deny.action, deny.resourceIds]), () => {
      this.allows ??= Object.entries(this.policies).map(
        ([name, { statements }]) => [name, clausesOf(statements, 'allow')] as const,
      );
      return this.allows
        .filter(([, allows]) => allows.some((allow) => overlap(deny, allow).length > 0))
        .map(([name]) => name);
    });
  }
}

/** What one principal gains, loses or holds in an edited form. */
interface Difference {
  readonly old: readonly Statement[];
  readonly next: readonly Statement[];
  /** Whether a policy that stays as it is speaks of an action that the difference does. */
  touches(name: string): boolean;
  /** By the policies kept that `touches` accepts. */
  readonly effects: Map<string, AccessEffects>;
  mayWiden?: boolean;
}

/**
 * Compares what lists of policies grant, before and after. A kept policy about other actions cannot
 * alter the outcome, so principals that differ only in those share one comparison.
 */
export class AccessComparison {
  /** How many comparisons have been worked out, not counting repeats. */
  comparisons = 0;
  private readonly before: Side;
  private readonly after: Side;
  private readonly edited = new Map<string, boolean>();
  private readonly differences = new Map<string, Difference>();

  constructor(before: PolicyDocument['policies'], after: PolicyDocument['policies']) {
    [this.before, this.after] = [new Side(before), new Side(after)];
  }

  /** The policy on its own. Undefined when there is nothing to say. */
  ofPolicy(name: string): PolicyAccessChange | undefined {
    const status = statusOf(this.before.policy(name), this.after.policy(name));
    const effects = this.isEdited(name) ? this.effectsOf([name], [name]) : NO_EFFECTS;
    // A run that names a missing policy fails, so deleting a deny this way frees nobody.
    if (status !== 'changed')
      return { name, status, ...effects, liftedDenies: [], addedDenies: [] };
    return hasEffects(effects) ? { name, status, ...effects } : undefined;
  }

  effectsOf(had: Names, has: Names): AccessEffects {
    const { difference, kept } = this.split(had, has);
    return remembered(difference.effects, JSON.stringify(kept), () => {
      this.comparisons++;
      const common = this.after.statementsOf(kept);
      const [old, next] = [
        [...common, ...difference.old],
        [...common, ...difference.next],
      ];
      return {
        gains: newlyAllowed(old, next),
        losses: newlyAllowed(next, old),
        liftedDenies: this.after.opposed(newlyDenied(next, old), has),
        addedDenies: this.before.opposed(newlyDenied(old, next), had),
      };
    });
  }

  /** The effects, if they have been worked out already. */
  knownEffectsOf(had: Names, has: Names): AccessEffects | undefined {
    const { difference, kept } = this.split(had, has);
    return difference.effects.get(JSON.stringify(kept));
  }

  /** Cheap, and false only if no allow is new and no deny is gone. */
  mayWiden(had: Names, has: Names): boolean {
    const { difference } = this.split(had, has);
    const { old, next } = difference;
    const allows = (all: readonly Statement[]): Statement[] =>
      all.filter(({ effect }) => effect === 'allow');
    return (difference.mayWiden ??=
      newlyAllowed(allows(old), allows(next)).length + newlyDenied(next, old).length > 0);
  }

  private isEdited(name: string): boolean {
    if (this.before.policy(name) === this.after.policy(name)) return false;
    return remembered(
      this.edited,
      name,
      () => this.before.textOf(name) !== this.after.textOf(name),
    );
  }

  private split(had: Names, has: Names): { difference: Difference; kept: string[] } {
    const same = new Set(had.filter((name) => has.includes(name) && !this.isEdited(name)));
    const gone = had.filter((name) => !same.has(name));
    const come = has.filter((name) => !same.has(name));
    const difference = remembered(this.differences, JSON.stringify([gone, come]), () =>
      this.differenceOf(this.before.statementsOf(gone), this.after.statementsOf(come)),
    );
    return { difference, kept: [...same].filter(difference.touches) };
  }

  private differenceOf(old: Statement[], next: Statement[]): Difference {
    const onlyIn = (these: Statement[], those: Statement[]): Statement[] => {
      const texts = new Set(those.map((statement) => JSON.stringify(statement)));
      return these.filter((statement) => !texts.has(JSON.stringify(statement)));
    };
    let changed: string[] | undefined;
    const isChanged = (action: string): boolean => {
      changed ??= [...onlyIn(old, next), ...onlyIn(next, old)].flatMap(({ actions }) => actions);
      return changed.some((other) => intersect(action, other).length > 0);
    };
    const touched = new Map<string, boolean>();
    const touches = (name: string): boolean =>
      remembered(touched, name, () =>
        this.after.statementsOf([name]).some(({ actions }) => actions.some(isChanged)),
      );
    return { old, next, touches, effects: new Map() };
  }
}
