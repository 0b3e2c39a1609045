import { encodeText, readTextFile, UserError } from '@authzctx/analysis';
import type { FileChange } from '../../../../codemods/migration';
import { readIfPresent, realPathOf } from './files';
import type { FileWrite } from './journal';

function refuse(cause: string): never {
  throw new UserError(`${cause} Nothing was written.`);
}

function encodeChange({ fileName, before, after }: FileChange): FileWrite {
  const path = realPathOf(fileName);
  const bytes = readIfPresent(path);
  if (before === undefined) {
    if (bytes) refuse(`${fileName} already exists, and the migration would replace it.`);
    return { path, before: undefined, after: Buffer.from(after) };
  }
  const file = bytes && readTextFile(path);
  if (!bytes || file?.text !== before) refuse(`${fileName} changed while the migration ran.`);
  if (!bytes.equals(encodeText(before, file.encoding))) {
    refuse(`${fileName} holds bytes that an edit would not keep. Save it as UTF-8.`);
  }
  return { path, before: bytes, after: Buffer.from(encodeText(after, file.encoding)) };
}

/** The bytes of each change, in its file's own encoding. Refuses a file that is not as it was read. */
export function encodeChanges(changes: readonly FileChange[]): FileWrite[] {
  const writes = new Map<string, FileWrite>();
  for (const change of changes) {
    const write = encodeChange(change);
    if (writes.get(write.path)?.after.equals(write.after) === false) {
      refuse(
        `${change.fileName} is the same file as another in the project, through a link, and ` +
          'the two need different edits. Exclude one of them in tsconfig.json.',
      );
    }
    writes.set(write.path, write);
  }
  return [...writes.values()];
}
