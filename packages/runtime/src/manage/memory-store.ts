import type { NamedPolicy, PolicyDocument } from '../decide/document';
import { PolicyDocumentError } from '../decide/problems';
import { validatePolicyDocument } from '../decide/validate';
import type { PolicyRequest, PolicyStore } from './store';

/** Serves a private copy of one policy document. */
export class MemoryPolicyStore implements PolicyStore {
  private policies = new Map<string, NamedPolicy>();
  private attachments = new Map<string, readonly string[]>();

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
    this.attachments = new Map(Object.entries(copy.attachments ?? {}));
  }

  load({ principalId, policies }: PolicyRequest): Promise<readonly NamedPolicy[]> {
    const names = new Set([...(this.attachments.get(principalId) ?? []), ...policies]);
    return Promise.resolve([...names].flatMap((name) => this.policies.get(name) ?? []));
  }
}
