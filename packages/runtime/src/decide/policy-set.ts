import { compilePolicy } from './compile';
import type { NamedPolicy } from './document';
import { Grant, type Rule } from './grant';

/** The policies that a principal holds. It knows no principal, so it can be shared. */
export class PolicySet {
  private readonly rules: readonly Rule[];
  private readonly grants = new Map<string, Grant>();

  constructor(policies: readonly NamedPolicy[]) {
    this.rules = policies.flatMap(compilePolicy);
  }

  grantFor(action: string): Grant {
    let grant = this.grants.get(action);
    if (!grant) this.grants.set(action, (grant = new Grant(action, this.rules)));
    return grant;
  }
}
