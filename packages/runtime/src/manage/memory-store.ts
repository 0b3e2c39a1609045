import { kindOf, type NamedPolicy, type PolicyDocument } from '../decide/document';
import { PolicyDocumentError } from '../decide/problems';
import { validatePolicyDocument } from '../decide/validate';
import { type PolicyRequest, type PolicyStore, resolvedAtOnce } from './store';

/** Serves a private copy of one policy document. */
export class MemoryPolicyStore implements PolicyStore {
  private policies = new Map<string, NamedPolicy>();
  private attachments = new Map<string, readonly NamedPolicy[]>();
  private defaults = new Map<string, readonly NamedPolicy[]>();

  /** Takes parsed JSON, and throws `PolicyDocumentError` unless it is a valid document. */
  constructor(document: unknown) {
    this.replace(document);
  }

  /** Swaps the document for later runs. An invalid one throws and changes nothing. */
  replace(document: unknown): void {
    const problems = validatePolicyDocument(document);
    if (problems.length > 0) throw new PolicyDocumentError(problems);
    const copy: PolicyDocument = JSON.parse(JSON.stringify(document), (_key, value) =>
      Object.freeze(value),
    );
    this.policies = new Map(
      Object.entries(copy.policies).map(([name, policy]) => [
        name,
        Object.freeze({ name, policy }),
      ]),
    );
    // Principals with the same policies share one list, and through it one compiled set.
    const lists = new Map<string, readonly NamedPolicy[]>();
    const listsOf = (held: PolicyDocument['attachments']): typeof lists =>
      new Map(
        Object.entries(held ?? {}).map(([holder, names]) => {
          const key = JSON.stringify(names);
          const list = lists.get(key) ?? Object.freeze(this.named(names));
          lists.set(key, list);
          return [holder, list];
        }),
      );
    this.attachments = listsOf(copy.attachments);
    this.defaults = listsOf(copy.defaults);
  }

  load({ principalId, policies }: PolicyRequest): Promise<readonly NamedPolicy[]> {
    const attached =
      this.attachments.get(principalId) ?? this.defaults.get(kindOf(principalId)) ?? [];
    if (policies.length === 0) return resolvedAtOnce(attached);
    return resolvedAtOnce(this.named(policies, attached));
  }

  private named(names: readonly string[], attached: readonly NamedPolicy[] = []): NamedPolicy[] {
    const held = new Set(attached);
    for (const name of names) {
      const policy = this.policies.get(name);
      if (policy) held.add(policy);
    }
    return [...held];
  }
}
