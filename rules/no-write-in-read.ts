import { basename } from 'node:path';
import type * as TS from 'typescript';
import type { Rule } from './rule';

const messages = {
  body:
    '{{method}} writes but returns ReadAuthzScopeRepoFilter, so a read-only principal can change ' +
    'data. Return WriteAuthzScope, or move the write to a method that does.',
  unproven:
    '{{method}} returns ReadAuthzScopeRepoFilter, but {{reason}} ({{place}}). Return ' +
    'WriteAuthzScope, or list it under "repositories.reads" in authzctx.config.json if it only reads.',
  named:
    '{{method}} counts as a write, by its name or the config, but returns ' +
    'ReadAuthzScopeRepoFilter. Return WriteAuthzScope, or list it under "repositories.reads" ' +
    'in authzctx.config.json if it only reads.',
};

function placeOf(node: TS.Node): string {
  const file = node.getSourceFile();
  return `${basename(file.fileName)}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
}

export const noWriteInRead: Rule<keyof typeof messages> = {
  name: 'no-write-in-read',
  description: 'Disallow the read wrapper on a method that writes',
  messages,
  check({ analysis, file, report }) {
    for (const repository of analysis.repositoriesIn(file)) {
      for (const method of [...repository.methods, ...repository.inheritedMethods]) {
        const status = analysis.statusOf(method);
        if (status.kind !== 'scoped' || !status.wrappers.has('read')) continue;
        // With both wrappers, each path's write is judged by no-write-outside-effect.
        if (status.wrappers.has('write')) continue;
        const { implementation, name, nameNode } = method;
        const node = repository.methods.includes(method) ? nameNode : repository.nameNode;
        const data = { method: `${repository.name}.${name}` };
        const doubt = analysis.doubtOf(method);
        if (doubt) {
          const { reason } = doubt;
          report({
            node,
            messageId: 'unproven',
            data: { ...data, reason, place: placeOf(doubt.node) },
          });
        } else if (analysis.accessOf(method) === 'write') {
          const isShown = implementation && analysis.bodyAccessOf(implementation) === 'write';
          report({ node, messageId: isShown ? 'body' : 'named', data });
        }
      }
    }
  },
};
