import { join } from 'node:path';
import ts from 'typescript';
import { LIBRARY_MODULES } from '../../../../test/libraries';
import { createAnalysis } from '../analysis';
import { defaultConfig } from '../config';

/** Never on disk. The real libraries resolve from here. */
const ROOT = join(LIBRARY_MODULES, '../in-memory-project');

export interface Sample {
  /** Imports and declarations. */
  readonly setUp: string;
  /** Fields and private methods of the repository. */
  readonly members?: string;
  /** Each is the body of a method whose name says that it reads. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** A body, and a part of the reason why it is not known to read. */
  readonly doubts: readonly (readonly [body: string, reason: string])[];
  /** A body, and each of its queries as `reads > writes`, or `?` where the tables are not known. */
  readonly tables: readonly (readonly [body: string, queries: string])[];
}

const bodiesOf = ({ reads, writes, doubts, tables }: Sample): string[] => [
  ...new Set([...reads, ...writes, ...[...doubts, ...tables].map(([body]) => body)]),
];

const sourceOf = (sample: Sample): string => `${sample.setUp}
  declare const text: string, flag: boolean, id: number;
  export class SampleRepository {
    ${sample.members ?? ''}
    ${bodiesOf(sample)
      .map((body, index) => `findCase${index} = async () => ${body};`)
      .join('\n')}
  }`;

/** One program over all the samples, compiled against the libraries' own types. */
export function analyseSamples(samples: Record<string, Sample>) {
  const files = new Map(
    Object.entries(samples).map(([name, sample]) => [join(ROOT, `${name}.ts`), sourceOf(sample)]),
  );
  const options = {
    strict: true,
    strictPropertyInitialization: false,
    experimentalDecorators: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    types: ['node'],
    typeRoots: [join(LIBRARY_MODULES, '@types')],
  };
  const host = ts.createCompilerHost(options, true);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
  host.readFile = (path) => files.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...files.keys()], options, host);
  const analysis = createAnalysis(ts, program, defaultConfig(ROOT));
  const fileOf = (name: string) => program.getSourceFile(join(ROOT, `${name}.ts`));

  return {
    analysis,
    errorsIn: (name: string) =>
      program.getSemanticDiagnostics(fileOf(name)).map(({ file, start, messageText }) => {
        return `${file.text.slice(start, start + 50)}: ${ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 200)}`;
      }),
    methodOf: (name: string, body: string) =>
      analysis
        .repositoriesIn(fileOf(name))
        .flatMap(({ methods }) => methods)
        .find((method) => method.name === `findCase${bodiesOf(samples[name]).indexOf(body)}`),
    queriesIn(node: ts.Node): string {
      const found = [];
      const visit = (child) => {
        const isCall = ts.isCallExpression(child) || ts.isTaggedTemplateExpression(child);
        const call = isCall ? analysis.databaseCallOf(child) : undefined;
        if (call?.standsForQuery) {
          const { reads, writes } = call.tables ?? {};
          found.push(reads ? `${[...reads].sort()} > ${[...writes].sort()}`.trim() : '?');
        }
        ts.forEachChild(child, visit);
      };
      visit(node);
      return found.join('; ');
    },
  };
}
