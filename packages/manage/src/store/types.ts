import type { NamedPolicy, Policy, PolicyDocument } from '@authzctx/runtime';
import type { PolicyRequest, PolicyStore } from '@authzctx/runtime';
import type { AccessEffects, PolicyAccessChange } from '../access/types';

export interface OpenPolicyStoreOptions {
  /** A PostgreSQL connection string. With no `folder` or `memory`, the default is DATABASE_URL. */
  readonly url?: string;
  /** PGlite's folder. With no URL either, it is `.authzctx-store` in the working directory. */
  readonly folder?: string;
  /** PGlite in memory, for tests. */
  readonly memory?: boolean;
  /** The PostgreSQL schema that holds the tables. The default is `authzctx`. */
  readonly schema?: string;
  /** With `false`, a store that is missing or needs a migration is refused and left as it is. */
  readonly migrate?: boolean;
  /** The longest that a cached answer outlives a silent loss of connection. The default is 5000. */
  readonly maxStaleMs?: number;
  /** How long a run waits for a connection, and then for its query. The default is 5000. */
  readonly timeoutMs?: number;
  /** How many principals are cached. The default is 100,000. */
  readonly cacheSize?: number;
  /** Told when the connection is lost. The default emits a process warning. */
  readonly onError?: (error: Error) => void;
}

/** The id of the history entry that last changed something. 0 means that it does not exist. */
export type Revision = number;

export interface PageRequest {
  /** Text to look for, in any case. No character is special. */
  readonly search?: string;
  /** The `next` of the page before. */
  readonly cursor?: string;
  /** From 1 to 1000. The default is 50. */
  readonly limit?: number;
}

export interface Page<Item> {
  readonly items: readonly Item[];
  /** How many match, on all pages. */
  readonly total: number;
  /** Absent on the last page. */
  readonly next?: string;
}

export interface StoredPolicy extends NamedPolicy {
  readonly revision: Revision;
  /** How many listed principals have it attached. */
  readonly holders: number;
  /** The kinds of principal that get it by default. */
  readonly defaultFor: readonly string[];
}

export interface StoredPrincipal {
  readonly id: string;
  /** Sorted. */
  readonly policies: readonly string[];
  /** 0 for a principal that is not listed: `policies` are then the defaults of its kind. */
  readonly revision: Revision;
}

/** What the principals of one kind (`operator` for `operator:42`) hold until they are listed. */
export interface StoredDefaults {
  readonly kind: string;
  readonly policies: readonly string[];
  readonly revision: Revision;
}

export type PolicyEdit = {
  /** The revision that was read of what this edit changes. Any other refuses the whole change. */
  readonly expectedRevision?: Revision;
} & (
  | { readonly op: 'putPolicy'; readonly name: string; readonly policy: Policy }
  /** Refused while it is attached or a default, unless `detach` takes it from all of those. */
  | { readonly op: 'deletePolicy'; readonly name: string; readonly detach?: boolean }
  /**
   * `attach` and `detach` list a new principal, starting from its defaults. It stays listed with
   * no policy left, so a detach never brings the defaults back. `setPolicies` replaces the list.
   */
  | {
      readonly op: 'attach' | 'detach' | 'setPolicies';
      readonly principal: string;
      readonly policies: readonly string[];
    }
  /** Stops listing the principal, which then holds the defaults of its kind again. */
  | { readonly op: 'forgetPrincipal'; readonly principal: string }
  | { readonly op: 'setDefaults'; readonly kind: string; readonly policies: readonly string[] }
);

export interface ChangeOptions {
  /** Who makes the change, for the history. */
  readonly actor: string;
  readonly reason?: string;
  /** Makes every check and returns the diff, but writes nothing. */
  readonly dryRun?: boolean;
  /** The whole store's revision, as a dry run returned it: what was shown is what is saved. */
  readonly expectedRevision?: Revision;
  /**
   * Refuses, with `last-holder`, a change that takes away the last principal with an unrestricted
   * grant of all these actions. Changes run one at a time, so two cannot each remove one of two.
   */
  readonly keepHolderOf?: readonly string[];
}

export interface ChangeRequest extends ChangeOptions {
  /** Applied in order, all or nothing. */
  readonly edits: readonly PolicyEdit[];
}

export interface ImportOptions extends ChangeOptions {
  /** Also removes the policies, principals and defaults that the document leaves out. */
  readonly replace?: boolean;
}

/** Principals whose access changes in the same way. */
export interface AccessGroup extends AccessEffects {
  readonly count: number;
  /** Up to five of their ids. */
  readonly sample: readonly string[];
}

/** How access changes for every principal of a kind that is not listed. */
export interface DefaultsAccessChange extends AccessEffects {
  readonly kind: string;
}

export interface GroupedAccessDiff {
  /** When false, nobody gains anything. */
  readonly widens: boolean;
  /** Each policy on its own, for whoever is given its name in `setPrincipal`. */
  readonly policies: readonly PolicyAccessChange[];
  readonly defaults: readonly DefaultsAccessChange[];
  /** At most 100: those that gain first, then the largest. */
  readonly groups: readonly AccessGroup[];
  /** Principals whose access changes in ways for which `groups` has no room. */
  readonly omitted: number;
  /** Principals, policies and defaults too varied or intricate to compare one by one. */
  readonly uncompared: number;
}

/** How many of each were created, changed or removed. */
export interface ChangeCounts {
  readonly policies: number;
  readonly principals: number;
  readonly defaults: number;
}

export interface ChangeResult {
  /** False for a dry run, and for edits that change nothing. */
  readonly applied: boolean;
  /** The store's revision afterwards. If `applied`, it is the id of the new history entry. */
  readonly revision: Revision;
  readonly counts: ChangeCounts;
  /** Up to a hundred principals that an edit named and left as they were. */
  readonly unchanged: readonly string[];
  readonly diff: GroupedAccessDiff;
}

/** One thing that a change touched. `null` means that it did not exist. */
export type HistoryItem =
  | {
      readonly type: 'policy';
      readonly name: string;
      readonly before: Policy | null;
      readonly after: Policy | null;
    }
  | {
      readonly type: 'principal' | 'defaults';
      /** The principal's id, or the kind. */
      readonly name: string;
      readonly before: readonly string[] | null;
      readonly after: readonly string[] | null;
    };

export interface HistoryEntry {
  readonly id: Revision;
  /** ISO 8601, by the database's clock. */
  readonly at: string;
  readonly actor: string;
  readonly reason?: string;
  /** The entry that this one undid. */
  readonly reverts?: Revision;
  readonly counts: ChangeCounts;
  /** The first five. `listHistoryItems` has them all. */
  readonly items: readonly HistoryItem[];
}

export interface PrincipalPageRequest extends PageRequest {
  /** Only the holders of this policy. */
  readonly policy?: string;
}

export interface HistoryPageRequest extends PageRequest {
  /** Only the entries that touched this. */
  readonly about?: Pick<HistoryItem, 'type' | 'name'>;
}

/** Refusals are `PolicyStoreError`s. Everything but `load` reads the database, not the cache. */
export interface ManagedPolicyStore extends PolicyStore {
  /** Where the data is, with no password. */
  readonly location: string;
  load(request: PolicyRequest): Promise<readonly NamedPolicy[]>;

  /** By name. `search` looks in names, descriptions and actions. */
  listPolicies(request?: PageRequest): Promise<Page<StoredPolicy>>;
  /** The listed principals, by id. */
  listPrincipals(request?: PrincipalPageRequest): Promise<Page<StoredPrincipal>>;
  listDefaults(): Promise<readonly StoredDefaults[]>;
  /** Newest first. `search` looks in actors, reasons and the names of what was touched. */
  listHistory(request?: HistoryPageRequest): Promise<Page<HistoryEntry>>;
  /** Policies first, then defaults, then principals. */
  listHistoryItems(id: Revision, request?: PageRequest): Promise<Page<HistoryItem>>;
  getPolicy(name: string): Promise<StoredPolicy | undefined>;
  getPrincipal(id: string): Promise<StoredPrincipal>;
  getHistoryEntry(id: Revision): Promise<HistoryEntry | undefined>;
  /** One consistent snapshot. */
  exportDocument(): Promise<PolicyDocument>;

  /** One transaction and one history entry. */
  change(request: ChangeRequest): Promise<ChangeResult>;
  /** A change that undoes an entry. It is a conflict if anything it touched differs by now. */
  revert(id: Revision, options: ChangeOptions): Promise<ChangeResult>;
  /** A change that gives all that the document names the document's value. */
  importDocument(document: unknown, options: ImportOptions): Promise<ChangeResult>;

  close(): Promise<void>;
}
