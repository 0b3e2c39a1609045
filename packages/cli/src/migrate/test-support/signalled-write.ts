// Writes three files in the folder given, and sends itself the signal given after the second.
import { join } from 'node:path';
import { writeAll } from '../write';

const [root, signal] = process.argv.slice(2);
const after = Buffer.from('new');
await writeAll(
  root,
  [
    { path: join(root, 'a.ts'), before: Buffer.from('old a'), after },
    { path: join(root, 'deep/er/new.ts'), before: undefined, after },
    { path: join(root, 'b.ts'), before: Buffer.from('old b'), after },
  ],
  (count) => count === 2 && process.kill(process.pid, signal),
);
