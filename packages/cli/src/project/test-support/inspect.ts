import { relative } from 'node:path';

export const tsconfig = (compilerOptions = {}, rest = {}) =>
  JSON.stringify({ compilerOptions: { lib: ['es2023'], ...compilerOptions }, ...rest });

export const filesOf = ({ root, sourceFiles }) =>
  sourceFiles.map((file) => relative(root, file.fileName)).sort();

export const errorsOf = ({ root, program, sourceFiles }) =>
  sourceFiles
    .flatMap((file) => program.getSemanticDiagnostics(file))
    .map(({ file, code }) => `${relative(root, file.fileName)} TS${code}`);
