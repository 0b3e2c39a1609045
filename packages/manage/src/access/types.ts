/** The actions that match a pattern, on some resources. */
export interface Area {
  readonly action: string;
  /** Absent means every resource. */
  readonly resourceIds?: readonly string[];
}

/** An area with holes in it. */
export interface Region extends Area {
  readonly except: readonly Area[];
  /** Only the visibility of this field is concerned. */
  readonly field?: string;
  /** A condition decides, so this is the most that can be affected. */
  readonly conditional: boolean;
}

export interface AccessEffects {
  readonly gains: readonly Region[];
  readonly losses: readonly Region[];
  /** Denies that no longer hold back what a further policy, given to `setPrincipal`, allows. */
  readonly liftedDenies: readonly Region[];
  readonly addedDenies: readonly Region[];
}

export interface PolicyAccessChange extends AccessEffects {
  readonly name: string;
  readonly status: 'added' | 'removed' | 'changed';
}
