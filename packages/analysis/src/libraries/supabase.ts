import type { Library } from './library';
import { optionOf } from './naming';

export const supabase: Library = {
  name: 'supabase',
  packages: /^@supabase\/(supabase|postgrest|storage)-js$/,
  members: {
    reads: `PostgrestQueryBuilder.select createSignedUrl createSignedUrls download exists getBucket
      info list listBuckets`,
    writes: `copy createBucket delete deleteBucket emptyBucket insert move remove update updateBucket
      upload uploadToSignedUrl upsert`,
    passive: `PostgrestBuilder.* PostgrestFilterBuilder.* PostgrestTransformBuilder.* channel from
      removeAllChannels removeChannel schema`,
  },
  creates: { constructors: ['SupabaseClient'], factories: ['createClient'] },
  judge(use) {
    if (use.name !== 'rpc') return undefined;
    // PostgREST runs GET and HEAD in a read-only transaction.
    const isSet = (key: string): boolean =>
      optionOf(use, use.args[2], key)?.kind === use.ts.SyntaxKind.TrueKeyword;
    if (isSet('get') || isSet('head')) return { access: 'read' };
    return { access: 'unknown', doubt: 'it calls a database function, which may write' };
  },
  tablesOf(use) {
    const { name, owner, args } = use;
    // `select('*, author(*)')` embeds a relation, which need not be named after its table.
    const embeds =
      name === 'select' && args[0] && (use.stringsOf(args[0])?.join().includes('(') ?? true);
    if (embeds || name === 'rpc' || owner.startsWith('Storage')) return undefined;
    const targets = name === 'from' ? use.stringsOf(args[0]) : [];
    return targets && { targets };
  },
};
