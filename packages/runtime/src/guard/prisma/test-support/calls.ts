// Calls that cross relations, each with exactly the scopes that it needs.
const where = { id: 1 };
const [other, added] = [{ id: 2 }, { id: 9 }];
const user = (data: object) => (db: any) => db.user.update({ where, data });
const post = (data: object) => (db: any) => db.post.update({ where, data });
const users = (query: object) => (db: any) => db.user.findMany(query);
const posts = (query: object) => (db: any) => db.post.findMany(query);
const lookalike = { posts: { deleteMany: {} }, tags: { create: added }, $type: 'Raw' };

export const ROWS = `
  truncate users, "Profile", posts, tags, "_PostToTag";
  insert into users (id) values (1), (2);
  insert into "Profile" (id, "userId") values (1, 1), (2, null);
  insert into posts (id, "authorId") values (1, 1), (2, null);
  insert into tags (id) values (1), (2);
  insert into "_PostToTag" values (1, 1)`;

export const CALLS: Record<string, ((db: any) => unknown)[]> = {
  'users:read': [
    users({ include: { posts: false } }),
    users({ where: { extra: { equals: lookalike } } }),
    (db) => db.user.count(),
    (db) => db.user.aggregate({ _count: true, _max: { id: true } }),
    (db) => db.user.groupBy({ by: ['name'], _count: true, having: { id: { _sum: { gt: 0 } } } }),
  ],
  'posts:read users:read': [
    users({ include: { posts: true } }),
    users({ select: { posts: { select: { id: true } } } }),
    users({ include: { _count: true } }),
    users({ select: { _count: { select: { posts: true } } } }),
    users({ where: { OR: [{ NOT: { posts: { some: {} } } }] } }),
    users({ where: { toJSON: () => ({ posts: { none: {} } }) } }),
    users({ orderBy: [{ posts: { _count: 'desc' } }] }),
    posts({ where: { author: { name: null } } }),
    posts({ orderBy: { author: { name: 'asc' } } }),
    (db) => db.user.findUnique({ where }).posts(),
    (db) => db.user.count({ where: { posts: { every: other } } }),
    (db) => db.post.groupBy({ by: ['title'], where: { author: { isNot: other } } }),
  ],
  'posts:read tags:read users:read': [
    users({ include: { posts: { include: { tags: true } } } }),
    users({ include: { posts: { where: { tags: { some: {} } } } } }),
    users({ select: { _count: { select: { posts: { where: { tags: { none: {} } } } } } } }),
    // Tag has a field named `some`.
    posts({ where: { tags: { some: { posts: { some: { author: { is: where } } } } } } }),
    (db) =>
      db.post
        .findFirstOrThrow({ where })
        .author()
        .posts({ include: { _count: true } }),
  ],
  'Profile:read users:read': [users({ where: { profile: null } })],
  'users:write': [
    user({ extra: lookalike }),
    user({ extra: { posts: { deleteMany: {} } } }),
    (db) => db.user.createManyAndReturn({ data: [added] }),
    (db) => db.user.updateManyAndReturn({ data: { name: 'x' } }),
  ],
  'posts:read users:write': [
    (db) => db.user.create({ data: added, include: { posts: true } }),
    (db) => db.user.deleteMany({ where: { posts: { none: {} } } }),
  ],
  'posts:write users:read': [
    post({ author: { connect: other } }),
    post({ author: { disconnect: true } }),
    (db) => db.post.create({ data: { ...added, author: { connect: where } } }),
  ],
  'Profile:write users:read': [
    (db) => db.profile.update({ where: other, data: { user: { connect: where } } }),
  ],
  'Profile:write users:write': [
    user({ profile: { connect: other } }),
    user({ profile: { disconnect: true } }),
    user({ profile: { delete: true } }),
    user({ profile: { update: { bio: 'x' } } }),
    user({ profile: { upsert: { create: added, update: { bio: 'x' } } } }),
  ],
  'posts:write users:write': [
    user({ posts: { create: [added] } }),
    user({ posts: { createMany: { data: [added] } } }),
    user({ posts: { connect: other } }),
    user({ posts: { connectOrCreate: { where: added, create: added } } }),
    user({ posts: { set: [] } }),
    user({ posts: { disconnect: [where] } }),
    user({ posts: { update: { where, data: { data: lookalike } } } }),
    user({ posts: { updateMany: { where: {}, data: { title: 'x' } } } }),
    user({ posts: { upsert: [{ where, create: added, update: { title: 'x' } }] } }),
    user({ posts: { delete: where } }),
    user({ posts: { deleteMany: {} } }),
    post({ author: { create: added } }),
    post({ author: { connectOrCreate: { where: added, create: added } } }),
    post({ author: { update: { name: 'x' } } }),
    post({ author: { delete: true } }),
    (db) => db.user.upsert({ where, create: added, update: { posts: { set: [] } } }),
  ],
  'posts:write tags:write': [
    post({ tags: { connect: other } }),
    post({ tags: { set: [] } }),
    post({ tags: { create: added } }),
  ],
  'posts:write tags:read users:write': [
    user({ posts: { deleteMany: {}, set: [{ id: 2, tags: { none: {} } }] } }),
  ],
  'posts:write tags:write users:write': [
    user({ posts: { create: { ...added, tags: { create: added } } } }),
    user({ posts: { update: [{ where, data: { tags: { deleteMany: {} } } }] } }),
    user({
      posts: { connectOrCreate: { where: added, create: { ...added, tags: { connect: where } } } },
    }),
  ],
  'Profile:write posts:write users:write': [
    post({ author: { update: { profile: { delete: true } } } }),
    post({ author: { update: { where, data: { profile: { delete: true } } } } }),
  ],
};
