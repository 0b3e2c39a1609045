import type { BorrowedKind, CarryObstacle } from './model';

/** What is wrong, as the rule and the codemods say it. */
export const BORROWED_FAULTS: Readonly<Record<BorrowedKind, string>> = {
  unawaited: 'This work needs a run, and nothing waits for it, so it fails once its run has ended.',
  queued:
    'This callback needs a run, and waits in a queue that requests share, so it runs as whoever ' +
    'is ahead of it.',
  subscribed:
    'This listener needs a run, and its emitter is shared between requests, so it runs as ' +
    'whoever emits.',
  listener: "This listener needs a run, and goes on after the emitter's run has ended.",
  loader:
    'This loader needs a run, and is shared between requests, so it loads as whoever asks first ' +
    'and gives their rows to the others.',
  worker:
    'This worker needs a run, and is shared between requests, so each task runs as whoever is ' +
    'ahead of it.',
};

export const CARRY_REMEDY = 'Give it a run of its own with AuthzIO.carry.';

export const OBSTACLE_REMEDIES: Readonly<Record<CarryObstacle, string>> = {
  'awaits-inside': 'Await its arguments first, then start it with AuthzIO.carry.',
  'inside-effect': "Await it: the write's decision lasts only as long as its effect.",
  'removed-by-identity':
    'It is also removed by identity: keep the function that AuthzIO.carry gives, and add and ' +
    'remove that one.',
  'returns-wrapper':
    'It returns a wrapper, which only its own run can open: unwrap inside it, then wrap it in ' +
    'AuthzIO.carry.',
  'synchronous-result':
    'What it returns or throws is used at once: make its caller await it, then wrap it in ' +
    'AuthzIO.carry.',
  'unknown-caller':
    'If a request adds it, wrap it in AuthzIO.carry. If start-up does, call AuthzIO.carry inside it.',
  'shared-loader': 'Make a loader for each request.',
  'shared-worker': 'Queue functions made by AuthzIO.carry, and let the worker call them.',
};
