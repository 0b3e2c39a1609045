import { dirname, resolve } from 'node:path';
import { createAnalysis, type Analysis, type AuthzctxConfig } from '@authzctx/analysis';
import type { Rule as ESLintRule } from 'eslint';
import type * as TS from 'typescript';
import { runRules } from '../all';
import type { Rule } from '../rule';
import { compilerOf } from './compiler';

export type ConfigFinder = (dir: string) => AuthzctxConfig;

interface ParserServices {
  readonly program?: TS.Program | null;
  /** Before version 6, the parser made a one-file program when it had no project. */
  readonly hasFullTypeInformation?: boolean;
  readonly esTreeNodeToTSNodeMap?: { get(node: unknown): TS.SourceFile | undefined };
}

const analyses = new WeakMap<TS.Program, WeakMap<AuthzctxConfig, Analysis>>();

/** Finding a config asks the disk, so the rules of one pass over a file share the answer. */
const configs = new WeakMap<ESLintRule.RuleContext['sourceCode']['ast'], AuthzctxConfig>();

function typedFileOf(context: ESLintRule.RuleContext): [TS.Program, TS.SourceFile] {
  const { parserServices, ast } = context.sourceCode;
  const services = (parserServices ?? {}) as ParserServices;
  const file = services.esTreeNodeToTSNodeMap?.get(ast);
  if (services.program && services.hasFullTypeInformation !== false && file) {
    return [services.program, file];
  }
  throw new Error(
    `${context.id} needs type information, and ESLint has none for ${context.filename}. ` +
      'In eslint.config.js, import tseslint from "typescript-eslint" and give these files ' +
      'languageOptions: { parser: tseslint.parser, parserOptions: { projectService: true } }. ' +
      '"npx authzctx check" runs the same rules with no ESLint set-up.',
  );
}

function lint(rule: Rule, context: ESLintRule.RuleContext, findConfig: ConfigFinder): void {
  const { sourceCode } = context;
  const [program, file] = typedFileOf(context);
  const path = resolve(context.cwd, context.physicalFilename);
  const config = configs.get(sourceCode.ast) ?? findConfig(dirname(path));
  configs.set(sourceCode.ast, config);
  const byConfig = analyses.get(program) ?? new WeakMap<AuthzctxConfig, Analysis>();
  const analysis =
    byConfig.get(config) ??
    createAnalysis(compilerOf(file, context.languageOptions.parser, path), program, config);
  analyses.set(program, byConfig.set(config, analysis));

  // ESLint drops a byte-order mark; a program built from the files on disk may have kept it.
  const shift = file.text.startsWith('\uFEFF') && !sourceCode.text.startsWith('\uFEFF') ? 1 : 0;
  const indexOf = (offset: number): number => Math.max(0, offset - shift);
  for (const finding of runRules(analysis, config, file, [rule])) {
    context.report({
      loc: {
        start: sourceCode.getLocFromIndex(indexOf(finding.start)),
        end: sourceCode.getLocFromIndex(indexOf(finding.end)),
      },
      messageId: finding.messageId,
      data: finding.data,
      suggest: finding.suggestions.map(({ messageId, data, edits }) => ({
        messageId,
        data,
        fix: () =>
          edits.map(({ start, end, text }): ESLintRule.Fix => ({
            range: [indexOf(start), indexOf(end)],
            text,
          })),
      })),
    });
  }
}

export function toESLintRule(rule: Rule, findConfig: ConfigFinder): ESLintRule.RuleModule {
  return {
    meta: {
      type: 'problem',
      docs: { description: rule.description, recommended: true },
      messages: rule.messages,
      hasSuggestions: true,
      schema: [],
    },
    // On exit, when the other typed rules have filled the checker's caches.
    create: (context) => ({ 'Program:exit': () => lint(rule, context, findConfig) }),
  };
}
