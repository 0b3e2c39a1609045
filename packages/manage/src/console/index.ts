export { createConsole } from './handler';
export type { ConsoleHandler } from './handler';
export type { ConsoleOptions, StandaloneConsoleOptions } from './options';
export { startConsole } from './standalone';
export type { StandaloneConsole } from './standalone';
