import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** The built command runs as it is imported, so it is caught where it would read its arguments. */
async function programOf(root) {
  const main = join(root, 'dist/main.js');
  const { Command } = createRequire(main)('commander');
  const parsed = [];
  Command.prototype.parseAsync = async function () {
    parsed.push(this);
  };
  await import(pathToFileURL(main));
  if (parsed.length !== 1) throw new Error(`${main} did not call Commander's parseAsync once.`);
  return parsed[0];
}

function terms({ argChoices, defaultValue, mandatory, envVar, conflictsWith = [] }) {
  return [
    ...(mandatory ? ['required'] : []),
    ...(defaultValue === undefined ? [] : [`default ${JSON.stringify(defaultValue)}`]),
    ...(envVar ? [`or $${envVar}`] : []),
    ...(argChoices ?? []).map((choice) => `may be ${choice}`),
    ...conflictsWith.map((other) => `not with ${other}`),
  ].map((term) => `    ${term}`);
}

function usageOf(argument) {
  const name = argument.name() + (argument.variadic ? '...' : '');
  return argument.required ? `<${name}>` : `[${name}]`;
}

const sortedBy = (list, key) => list.toSorted((a, b) => (key(a) < key(b) ? -1 : 1));

function describe(command, parents) {
  const path = [...parents, command.name()];
  return [
    path.join(' '),
    ...command.aliases().map((alias) => `  alias ${alias}`),
    ...command.registeredArguments.flatMap((one) => [`  ${usageOf(one)}`, ...terms(one)]),
    ...sortedBy(command.options, (one) => one.flags).flatMap((one) => [
      `  ${one.flags}`,
      ...terms(one),
    ]),
    '',
    ...sortedBy(command.commands, (one) => one.name()).flatMap((one) => describe(one, path)),
  ];
}

export async function commandsReport(root) {
  return describe(await programOf(root), []);
}
