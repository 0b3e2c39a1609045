import { fileURLToPath } from 'url';

const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/;
const NOT_THE_APPLICATION =
  /^node:|[\\/]node_modules[\\/]|[\\/]runtime[\\/](src|dist)[\\/](?!.*\.test\.)/;
/** An ORM's own frames come first. */
const DEPTH = 60;

/** The nearest frame of the application's own code. */
export function callSite(): string | undefined {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = DEPTH;
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  for (const frame of String(stack).split('\n')) {
    const [, file, line, column] = FRAME.exec(frame) ?? [];
    if (file === undefined || NOT_THE_APPLICATION.test(file)) continue;
    return `${file.startsWith('file://') ? fileURLToPath(file) : file}:${line}:${column}`;
  }
  return undefined;
}
