import type { EntryPoint, EntryPoints, Excepted, LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../editing/plan';
import type { LeftSite } from '../migration';

/** Edits that are made together or not at all. One that would not compile is left for a person. */
export interface Change {
  draft(at: TS.Node): Draft<Change>;
  createFile(fileName: string, text: string): void;
  /** Imports an export of the set-up module, such as `authz`, and gives its local name. */
  useSetup(draft: Draft<Change>, name: string): string;
  /**
   * Adds a declaration to the set-up module, unless that already exports `name`. Write `text` with
   * single quotes, semicolons and two spaces: it is restyled to match the project.
   */
  addToSetup(name: string, text: string, imports?: readonly SetupImport[]): void;
  /** Lists an exception in the account, and gives the comment that approves it at its site. */
  except(at: TS.Node, exception: Exception): string;
  /**
   * Runs a function's body, an expression or a statement inside an approved `AuthzIO.withGrant`.
   * With no actions it does nothing. Code that cannot be wrapped leaves the whole change undone.
   */
  grant(code: TS.Node, reason: string, actions: readonly string[]): void;
  /** Runs a function's body, or an expression, inside an approved bypass. */
  bypass(code: TS.Node, reason: string): void;
  /** Lists a site for a person, if this change is made. */
  leave: WiringContext['leave'];
}

export interface SetupImport {
  /** A package, or the path of one of the project's files. */
  readonly from: string;
  readonly name: string;
  readonly typeOnly?: boolean;
}

export interface Exception {
  readonly reason: string;
  /** None for a bypass. */
  readonly actions?: readonly string[];
}

export interface WiringContext {
  /** With its repositories migrated. Its clients are guarded along with the wirings' changes. */
  readonly project: LoadedProject;
  readonly entryPoints: EntryPoints;
  /** The code that the wirings so far have asked a grant or a bypass for. */
  readonly excepted: ReadonlyMap<TS.Node, Excepted>;
  /** Whether `grant` and `bypass` can wrap this code. */
  canWrap(code: TS.Node): boolean;
  /** Starts a change. `covers` are the entry points that it gives a run. */
  change(name: string, at: TS.Node, covers?: readonly EntryPoint[]): Change;
  leave(at: TS.Node, site: Pick<LeftSite, 'name' | 'reason' | 'message' | 'remedy'>): void;
}

/** Gives one framework's entry points their runs. On code that it has wired, it does nothing. */
export interface Wiring {
  /** The `name`s of the frameworks whose entry points it is given. */
  readonly frameworks: readonly string[];
  wire(found: readonly EntryPoint[], context: WiringContext): void;
}
