/** What a codemod hands to the command, which shows it or writes it. Nothing is on disk yet. */
export interface Migration {
  readonly changes: readonly FileChange[];
  readonly migrated: readonly Site[];
  readonly left: readonly LeftSite[];
}

/** Texts are decoded and have no byte-order mark; the writer restores the file's encoding. */
export interface FileChange {
  readonly fileName: string;
  /** None for a new file. */
  readonly before: string | undefined;
  readonly after: string;
}

export interface Place {
  readonly fileName: string;
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
}

export interface Site extends Place {
  readonly name: string;
}

export interface LeftSite extends Site {
  /** A stable kebab-case name for the cause. */
  readonly reason: string;
  readonly message: string;
  readonly remedy: string;
  /** The code that stands in the way, when that is somewhere else. */
  readonly cause?: Place;
}
