import { recogniseAcrossCopies } from '../identity';

export type PolicyPath = readonly (string | number)[];

export interface PolicyProblem {
  readonly code: 'unknown-key' | 'too-large' | 'missing' | 'invalid' | 'unknown-policy';
  /** Keys and indices from the document's root. For `missing`, the last key is the absent one. */
  readonly path: PolicyPath;
  readonly message: string;
  /** The valid spellings, for `unknown-key` and `unknown-policy`. */
  readonly expected?: readonly string[];
}

export function formatPolicyPath(path: PolicyPath): string {
  const steps = path.map((step, index) => {
    if (typeof step === 'number' || !/^[A-Za-z_$][\w$]*$/.test(step)) {
      return `[${JSON.stringify(step)}]`;
    }
    return index === 0 ? step : `.${step}`;
  });
  return steps.join('') || '(document)';
}

export class PolicyDocumentError extends Error {
  readonly problems: readonly PolicyProblem[];

  constructor(problems: readonly PolicyProblem[]) {
    const lines = problems.map(({ path, message }) => `  ${formatPolicyPath(path)}: ${message}`);
    super(`Invalid policy document:\n${lines.join('\n')}`);
    this.problems = problems;
  }
}
PolicyDocumentError.prototype.name = 'PolicyDocumentError';
recogniseAcrossCopies(PolicyDocumentError, 'PolicyDocumentError');
