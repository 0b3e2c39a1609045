import { expect, test } from 'vitest';
import { migrate } from './test-support';

const STORE = `import { AuthzIO } from '@authzctx/runtime';
export async function save(text: string): Promise<string> {
  AuthzIO.requireScope('notes:write');
  return text;
}
export function saveNow(text: string): string {
  AuthzIO.requireScope('notes:write');
  return text;
}
`;

/** Wraps the outermost node after each mark, if it still reaches anything. */
const marked = {
  frameworks: [],
  wire(_, { project: { ts, sourceFiles }, entryPoints, change }) {
    const visit = (node) => {
      const mark = /\/\*(grant|bypass) (\w+)\*\/\s*$/.exec(
        node.getSourceFile().text.slice(node.pos, node.getStart()),
      );
      if (!mark || ts.isSourceFile(node)) return void ts.forEachChild(node, visit);
      const { actions } = entryPoints.reachOf(node);
      if (actions.length > 0) change(mark[2], node)[mark[1]](node, mark[2], actions);
    };
    sourceFiles.forEach(visit);
  },
};

test('wrapped code keeps its meaning, and what cannot be wrapped is left', async () => {
  const { files, left, exceptions, run } = migrate(
    {
      'src/store.ts': STORE,
      'src/notes.ts': `import { save, saveNow } from './store';

class Base {
  prefix(): string {
    return 'base';
  }
}
export class Notes extends Base {
  name = 'own';
  /*grant method*/ async add(...rest: string[]): Promise<{ kind: 'note'; text: string }> {
    'use strict-ish';
    const lines = \`a
  b\`;
    return { kind: 'note', text: await save([super.prefix(), this.name, arguments.length, lines, rest].join()) };
  }
}
export const arrow = /*grant arrow*/ async (text: string) => ({ text: await save(text) });
export async function narrowed(input: { text?: string }): Promise<string> {
  let other: string | undefined = input.text;
  if (!input.text || !other) return '';
  const saved = /*grant expression*/ await save(input.text + JSON.stringify({ other }));
  other = undefined;
  return saved + (/*grant sync*/ saveNow('!')).length;
}
/*grant generator*/ export async function* steps() {
  yield await save('');
}
/*grant plain*/ export function plain(): string {
  return saveNow('');
}
`,
      'src/main.ts': `import { arrow, narrowed, Notes } from './notes';
import { authz as own } from './own';
import { save, saveNow } from './store';

/*bypass loop*/ for (const text of ['x', 'y']) {
  console.log(saveNow(text));
}
void own.runAuthz(async () => {
  console.log(JSON.stringify([await new Notes().add('r'), await arrow('a'), await narrowed({ text: 'n' })]));
  await save('not granted');
}).catch((error) => console.log(error.code));
`,
      'src/own.ts': `import * as runtime from '@authzctx/runtime';
const made = runtime.createAuthz({ store: { load: () => [] } });
export { made as authz };
`,
    },
    { wirings: [marked] },
  );
  expect(left).toEqual({ generator: 'cannot-wrap', plain: 'cannot-wrap' });
  expect(exceptions.sort()).toEqual([
    'arrow: notes:write',
    'expression: notes:write',
    'loop: bypass',
    'method: notes:write',
    'sync: notes:write',
  ]);
  expect(files['src/notes.ts']).toContain(`    'use strict-ish';\n    // @authzApproved`);
  expect(files['src/authz.ts']).toContain('export const authz = createAuthz(');
  const { stdout, stderr } = await run('src/main.ts', { AUTHZ_MODE: 'enforce' });
  expect(stderr).toBe('');
  expect(stdout.trim().split('\n')).toEqual([
    'x',
    'y',
    JSON.stringify([
      { kind: 'note', text: 'base,own,1,a\n  b,r' },
      { text: 'a' },
      'n{"other":"n"}1',
    ]),
    'no-principal',
  ]);
});
