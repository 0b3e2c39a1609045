import type { ChecksConfig, Source } from '@authzctx/analysis';
import type { Policy } from '@authzctx/runtime';

/** The legacy tokens of a project, and what each becomes. */
export class Tokens {
  private readonly sources = new Map<string, Set<string>>();
  private readonly singles = new Set<string>();

  constructor(
    private readonly checks: ChecksConfig,
    found: readonly Source[],
  ) {
    const configured = [...checks.allowAll, ...checks.denyAll, ...Object.keys(checks.actions)];
    for (const token of configured) this.sources.set(token, new Set());
    for (const { name, domain, isSingle } of found) {
      if (isSingle) this.singles.add(name);
      for (const token of domain.filter((one) => one !== '')) {
        const names = this.sources.get(token) ?? new Set();
        this.sources.set(token, name === '' ? names : names.add(name));
      }
    }
  }

  all(): string[] {
    return [...this.sources.keys()];
  }

  isSpecial(token: string): boolean {
    return this.checks.allowAll.includes(token) || this.checks.denyAll.includes(token);
  }

  isAmbiguous(token: string): boolean {
    return (this.sources.get(token)?.size ?? 0) > 1;
  }

  /** A token that no check places could be in any grants property. */
  mayBeIn(token: string, source: string): boolean {
    const names = this.sources.get(token);
    return !names?.size || names.has(source);
  }

  /** Nobody has two values of one role property. */
  canBeHeldTogether(held: readonly string[]): boolean {
    return [...this.singles].every(
      (name) => held.filter((token) => this.sources.get(token)?.has(name)).length <= 1,
    );
  }

  actionOf(token: string): string {
    return Object.hasOwn(this.checks.actions, token)
      ? (this.checks.actions[token] as string)
      : token;
  }

  sharesAction(token: string): boolean {
    return this.all().some(
      (other) => other !== token && this.actionOf(other) === this.actionOf(token),
    );
  }

  policyOf(token: string): Policy {
    if (this.checks.denyAll.includes(token))
      return { statements: [{ effect: 'deny', actions: ['*'] }] };
    if (this.checks.allowAll.includes(token))
      return { statements: [{ effect: 'allow', actions: ['*'] }] };
    const action = this.actionOf(token);
    // To the old checks `post:*` was a name like any other. As a pattern it would grant more.
    const isPattern = action === token && action.includes('*');
    return { statements: isPattern ? [] : [{ effect: 'allow', actions: [action] }] };
  }
}
