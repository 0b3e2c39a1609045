import { createContext, type ReactNode, useContext } from 'react';
import type { Change, Session } from '../api/contract';

/** A change that waits for its review. */
export interface Proposal {
  readonly title: string;
  /** The label of the button that saves it. */
  readonly confirm: string;
  /** What is announced afterwards. */
  readonly done: string;
  readonly change: Change;
  readonly isDestructive?: boolean;
  readonly details?: ReactNode;
  onSaved?(): void;
  /** Takes over when someone else has changed what this changes. */
  onConflict?(): void;
}

export interface Console extends Session {
  /** Every save goes through here. */
  propose(proposal: Proposal): void;
}

export const ConsoleContext = createContext<Console | undefined>(undefined);
export const useConsole = (): Console => useContext(ConsoleContext)!;
