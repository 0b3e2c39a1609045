import type { Library } from './library';

const READS = `bitcount bitfield_ro bitpos dbsize dump eval_ro evalsha_ro exists expiretime fcall_ro geodist
  geohash geopos georadius_ro geosearch get getbit getrange hexists hget hgetall hkeys hlen hmget
  hrandfield hscan hscanStream hstrlen httl hvals keys lcs lindex llen lpos lrange mget pexpiretime
  pfcount pttl randomkey scan scanStream scard sdiff sinter sintercard sismember smembers smismember
  sort_ro srandmember sscan sscanStream strlen sunion ttl type xinfo xlen xpending xrange xread xrevrange
  zcard zcount zdiff zinter zintercard zlexcount zmscore zrandmember zrange zrangebylex zrangebyscore
  zrank zrevrange zrevrangebylex zrevrangebyscore zrevrank zscan zscanStream zscore zunion`;

const WRITES = `append blmove blpop brpop copy decr decrby del expire expireat flushall flushdb geoadd
  getdel getex getset hdel hincrby hincrbyfloat hmset hset hsetnx incr incrby incrbyfloat linsert
  lmove lpop lpush lrem lset ltrim mset msetnx persist pexpire pexpireat pfadd psetex rename
  renamenx rpop rpoplpush rpush sadd set setbit setex setnx setrange smove spop srem unlink xack xadd
  xdel xreadgroup xtrim zadd zincrby zpopmax zpopmin zrem zremrangebyrank zremrangebyscore`;

const withBuffers = (names: string): string => names.replace(/\w+/g, '$& $&Buffer');

export const ioredis: Library = {
  name: 'ioredis',
  packages: /^ioredis$/,
  members: {
    reads: withBuffers(READS),
    writes: withBuffers(WRITES),
    runs: 'exec',
    // In a pipeline a command returns no promise, and still runs.
    unknown: 'RedisCommander.* sendCommand',
    passive: `auth connect defineCommand discard disconnect duplicate echo info multi ping pipeline
      psubscribe publish punsubscribe quit select subscribe time unsubscribe unwatch watch`,
  },
  creates: { constructors: ['Cluster', 'Redis'], factories: [] },
  judge: ({ ts, name, args: [commands] }) =>
    /^(multi|pipeline)$/.test(name) && commands && !ts.isObjectLiteralExpression(commands)
      ? { access: 'unknown', doubt: 'it is given its commands as a list' }
      : undefined,
};
