/** Why a method was left, and what a person can do about it. The names appear in reports. */
export const REASONS = {
  'unknown-access': {
    message: 'Neither its name nor its body says whether it reads or writes.',
    remedy:
      'List it under repositories.reads or repositories.writes in authzctx.config.json, or mark it /** @authzExempt reason */ if it touches no data.',
  },
  'unproven-read': {
    message: 'It is not known to only read.',
    remedy:
      'If it only reads, list it under repositories.reads in authzctx.config.json; otherwise list it under repositories.writes.',
  },
  'mixed-access': {
    message: 'It reads in some repositories and writes in another that shares its signature.',
    remedy: 'Move the write into a method of its own.',
  },
  'partly-migrated': {
    message: 'Some of its declarations are already scoped or exempt and others are not.',
    remedy: 'Bring the remaining declarations in line by hand.',
  },
  'overrides-library': {
    message: 'It overrides a library method, whose return type cannot change.',
    remedy: 'Hold the library object in a private field, or give the method another name.',
  },
  'no-body': {
    message: 'Its value is built by other code, so there is no body to wrap.',
    remedy: 'Write it as a method that calls that code.',
  },
  'shared-signature': {
    message: 'Its type is a named function type or a getter, which other code may share.',
    remedy: 'Write the signature out as a method.',
  },
  'untyped-return': {
    message: 'It returns any or unknown, so it may or may not be a promise.',
    remedy: 'Give it a return type.',
  },
  'mixed-sync': {
    message: 'It returns a promise in some declarations or branches and a plain value in others.',
    remedy: 'Make every declaration return a promise.',
  },
  'unwrappable-result': {
    message: 'It is a type guard, or a generator that is synchronous or writes.',
    remedy: 'Return a boolean, an array or an async iterable.',
  },
  'query-builder': {
    message: 'It hands out an unfinished query, which callers can run or extend with no check.',
    remedy: 'Run the query inside the repository, or make the method private.',
  },
  decorated: {
    message:
      'A decorator sees its result. A cache, for one, would share a wrapper between requests.',
    remedy: 'Move the decorator to a private method and call that from this one.',
  },
  'generic-entity': {
    message: 'Its repository is generic and is used directly, so no one allocator fits.',
    remedy: 'Pass an allocator to the constructor and wrap by hand, or make a subclass per entity.',
  },
  'commonjs-source': {
    message: 'It is written or mocked in a JavaScript file that cannot take an import.',
    remedy: 'Convert that file to TypeScript or an ES module.',
  },
  'passed-by-reference': {
    message: 'It is handed on as a value, to code whose calls cannot be followed.',
    remedy: 'Pass an arrow function that calls it.',
  },
  'dynamic-access': {
    message: 'It may be reached through a computed name.',
    remedy: 'Call the methods by name there.',
  },
  'untyped-receiver': {
    message:
      'A method of this name is called on a loosely typed value that may be this repository.',
    remedy: 'Give that value its real type.',
  },
  'replaced-at-runtime': {
    message: 'Production code replaces it with another function.',
    remedy: 'Use a subclass, or an object typed as the repository.',
  },
  'unsupported-mock': {
    message: 'A test mocks it in a way that cannot be rewritten safely.',
    remedy:
      'Mock it with spyOn, stub or a typed fake, and assert on its calls, not on its results.',
  },
  'compile-error': {
    message: 'Migrating it would add a compiler error.',
    remedy:
      'Change the code at the cause so that it names the repository’s own type, or wrap by hand.',
  },
} as const;

export type Reason = keyof typeof REASONS;
