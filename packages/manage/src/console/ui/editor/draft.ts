import type { Policy } from '@authzctx/runtime';
import { useEffect, useState } from 'react';
import type { Revision } from '../../../store/types';
import { useConsole } from '../context';
import { recall, remember } from '../storage';
import { type Content, contentOf } from './content';
import { policyOf } from './form';
import { isSamePolicy } from './merge';

/** The version that an edit starts from. Revision 0 is a policy that does not exist. */
export interface Base {
  readonly name: string;
  readonly policy: Policy;
  readonly revision: Revision;
}

export interface Draft {
  readonly name: string;
  readonly content: Content;
  readonly base: Base;
}

export const draftOf = (base: Base): Draft => ({
  name: base.name,
  content: contentOf(base.policy),
  base,
});

export function isEdited({ name, content, base }: Draft): boolean {
  if (content.locked || name !== base.name) return true;
  return !isSamePolicy(policyOf(content.form), base.policy);
}

const keyOf = (principal: string, slot: string): string =>
  `draft ${JSON.stringify([principal, slot])}`;

export const useKeptDraft = (slot: string): Draft | undefined =>
  recall(keyOf(useConsole().principal, slot));

export interface DraftState {
  readonly draft: Draft;
  setDraft(draft: Draft): void;
  /** For a draft that has been saved. */
  forget(): void;
}

/** An edited draft outlives a reload, a visit to another page and an expired sign-in. */
export function useDraft(slot: string, base: Base): DraftState {
  const key = keyOf(useConsole().principal, slot);
  const [draft, setState] = useState(() => recall<Draft>(key) ?? draftOf(base));
  useEffect(() => {
    const warn = (event: Event): void => {
      if (recall(key)) event.preventDefault();
    };
    addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, [key]);
  return {
    draft,
    forget: () => remember(key, undefined),
    setDraft(next) {
      remember(key, isEdited(next) ? next : undefined);
      setState(next);
    },
  };
}
