import type { Analysis, AuthzctxConfig } from '@authzctx/analysis';
import type * as TS from 'typescript';

/** Offsets are into the text of the TypeScript source file. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export interface Message<MessageId extends string = string> {
  readonly messageId: MessageId;
  /** Fills the message's `{{placeholders}}`. */
  readonly data?: Readonly<Record<string, string>>;
}

export interface Suggestion<MessageId extends string = string> extends Message<MessageId> {
  readonly edits: readonly TextEdit[];
}

export interface Report<MessageId extends string = string> extends Message<MessageId> {
  /** A node of the file being checked. The file itself stands for its first token. */
  readonly node: TS.Node;
  /** Where the report ends, if that is past the node. */
  readonly end?: number;
  readonly suggestions?: readonly Suggestion<MessageId>[];
}

export interface RuleContext<MessageId extends string = string> {
  readonly analysis: Analysis;
  readonly config: AuthzctxConfig;
  readonly file: TS.SourceFile;
  report(report: Report<MessageId>): void;
}

/** A pure function over the TypeScript AST, so it runs the same with and without ESLint. */
export interface Rule<MessageId extends string = string> {
  readonly name: string;
  readonly description: string;
  readonly messages: Readonly<Record<MessageId, string>>;
  check(context: RuleContext<MessageId>): void;
}

export interface Finding extends Message {
  /** The rule's name, without the plugin's prefix. */
  readonly rule: string;
  readonly message: string;
  readonly start: number;
  readonly end: number;
  readonly suggestions: readonly (Suggestion & { readonly message: string })[];
}
