#!/usr/bin/env node
// Plain syntax and no static import, so that an old Node gets as far as the message.
const [major, minor] = process.versions.node.split('.').map(Number);

function fail(message) {
  console.error(`authzctx: ${message}`);
  process.exitCode = 2;
}

if (major < 20 || (major === 20 && minor < 19)) {
  fail(`needs Node 20.19 or later, and this is Node ${process.versions.node}.`);
} else {
  import('../dist/main.js').catch((error) =>
    fail(
      `could not start: ${error.message}\n` +
        'Run "npm ci" in a checkout. An install from git needs scripts on: no --ignore-scripts.',
    ),
  );
}
