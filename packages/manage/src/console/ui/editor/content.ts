import type { Policy } from '@authzctx/runtime';
import { formOf, hasFaults, type PolicyForm, policyOf } from './form';
import { printPolicy, readPolicy } from './policy-text';

/**
 * One policy in two views. While one view holds something that the other cannot show, the other is
 * locked, because an edit there would overwrite it.
 */
export interface Content {
  readonly form: PolicyForm;
  readonly text: string;
  readonly locked?: 'form' | 'text';
}

export const contentOf = (policy: Policy): Content => editedForm(formOf(policy));

export function editedForm(form: PolicyForm): Content {
  return { form, text: printPolicy(policyOf(form)), locked: hasFaults(form) ? 'text' : undefined };
}

export function editedText({ form }: Content, text: string): Content {
  const { policy } = readPolicy(text);
  return policy ? { form: formOf(policy), text } : { form, text, locked: 'form' };
}
