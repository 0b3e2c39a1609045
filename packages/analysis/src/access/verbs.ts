import { wordsOf } from '../entities/stems';
import type { Access } from '../model';
import { wordSet } from '../support/collections';

const READS = wordSet(`
  all any are average browse calculate can compute contains count describe did does
  download enumerate exist exists fetch filter find first get has have includes is iterate latest
  list load look lookup max min paginate peek query read retrieve scan search select should stream
  sum was`);

const WRITES = wordSet(`
  accept acquire activate add adjust anonymise anonymize append apply approve archive assign attach
  ban block bump cancel change claim clean cleanup clear clone complete confirm consume copy create
  deactivate decline decrease decrement del delete demote deprecate dequeue deregister destroy detach disable
  discard dismiss drop duplicate edit enable enqueue ensure erase evict expire finish flush grant
  import inc increase increment insert invalidate link lock mark merge migrate modify move
  overwrite patch persist pop promote prune publish purge push put reactivate reassign record
  register reject release remove rename renew reorder replace reserve reset restore revert revive
  revoke rotate save seed set store submit subscribe suspend swap sync tag toggle touch transfer trash
  truncate unarchive unassign unban unblock undelete unlink unlock unmark unpublish unregister
  unset unsubscribe untag update upload upsert wipe withdraw write`);

/** Never a column's name, so they count even after `By`: `findByIdAndDelete`. */
const PLAIN_WRITES = wordSet(
  'create decrement delete increment insert remove replace save update upsert',
);

const MODIFIERS = wordSet(`
  async atomic atomically auto batch batched bulk do filtered force hard internal mass maybe multi partial
  partially permanently quick raw re safe safely soft try unsafe`);

/** After a noun they make a question: `featureHasOwner`. */
const PREDICATES = wordSet('belongs exist exists has is');

const CONNECTIVES = wordSet('and or then');

/** What a method's name says, by whole words. */
export function accessOfName(name: string): Access {
  const words = wordsOf(name);
  const isModifier = (word: string | undefined): boolean => MODIFIERS.has(word ?? '');
  while (isModifier(words[0])) words.shift();
  const [verb = '', second = ''] = words;
  // In `tagExists` the first word is a noun.
  if (WRITES.has(verb) && second !== 'exists') return 'write';
  let isDoubtful = false;
  const rest = words.filter((word) => !isModifier(word));
  for (const [index, word] of rest.entries()) {
    if (!WRITES.has(word) || !CONNECTIVES.has(rest[index - 1] ?? '')) continue;
    if (!rest.slice(0, index).includes('by')) return 'write';
    if (!PLAIN_WRITES.has(word)) continue;
    if (index === rest.length - 1) return 'write';
    // `findByIdAndUpdateStatus` writes, and `findByStatusAndUpdateTime` does not.
    isDoubtful = true;
  }
  const isRead = READS.has(verb) || PREDICATES.has(second);
  const asksExistence = words.at(-1) === 'exists' && !words.includes('if');
  return (isRead || asksExistence) && !isDoubtful ? 'read' : 'unknown';
}
