// The everyday commands. Each case leaves the data as it found it, or close to that, so that it can be run again and again.

const times = (count: number, line: (n: number) => string) => Array.from({ length: count }, (_, n) => line(n));
const LONG = "x".repeat(100);

export const SET_UP = [
  `SET string ${LONG}`,
  "SET counter 1",
  "SET expiring v EX 9000",
  `HSET hash name ada visits 1 long ${LONG}`,
  "HSETEX fleeting EX 9000 FIELDS 2 name ada visits 1",
  "RPUSH list a b c d e",
  "RPUSH other a",
  "SADD set a b c",
  "SADD integers 1 2 3",
  "ZADD zset 1 a 2.5 b 1700000000000 c",
  "XADD few 1-1 f v",
  ...times(600, (n) => `HSET big-hash field${n} ${n}`),
  ...times(600, (n) => `RPUSH big-list ${LONG}${n}`),
  ...times(600, (n) => `SADD big-set member${n}`),
  ...times(600, (n) => `ZADD big-zset ${n % 7} member${n}`),
  ...times(600, (n) => `XADD stream 1-${n + 1} field ${n}`),
  'JSON.SET json $ {"name":"ada","visits":1,"tags":["a"]}',
  `JSON.SET big-json $ {${times(900, (n) => `"field${n}":${n}`).join(",")},"name":"ada","visits":1}`,
  "XGROUP CREATE queue group $ MKSTREAM",
];

const forBoth = (small: string, large: string, ...cases: string[]) =>
  [small, large].flatMap((key) => cases.map((lines) => lines.replaceAll(" KEY", ` ${key}`)));

/** A case's commands are parted by semicolons. */
export const CASES = [
  ...forBoth("json", "big-json", "JSON.GET KEY $.name", 'JSON.SET KEY $.name "ada"', "JSON.NUMINCRBY KEY $.visits 1"),
  'JSON.SET whole $ {"a":[1,2.5,"x"],"b":null}; JSON.GET whole',
  "PING",
  "GET string; GET missing; MGET string counter missing; STRLEN string; EXISTS string; TYPE string",
  "SET new v; SET new longer NX; SET new w XX GET; DEL new",
  "SET new v EX 100; SETEX new 100 v; SET new v PX 5000 NX; SET new v KEEPTTL; UNLINK new",
  "SETNX new v; GETSET new w; GETEX new EX 100; GETDEL new",
  "MSET one 1 two 2; APPEND one 1; GETRANGE string 0 9",
  "INCR counter; DECR counter; INCRBY counter 5000000000; DECRBY counter 5000000000",
  "EXPIRE expiring 9000; PEXPIRE expiring 9000000 GT; TTL expiring; PTTL expiring; PERSIST expiring",
  "SETBIT bits 7 1; GETBIT bits 7",
  "PUBLISH channel message",
  ...forBoth(
    "hash",
    "big-hash",
    "HSET KEY name grace new 1; HSETNX KEY new 2; HDEL KEY new; HINCRBY KEY visits 1",
    "HGET KEY name; HMGET KEY name missing; HEXISTS KEY name; HLEN KEY",
  ),
  // Of the large ones these would be long replies, which make one small object for each block of the output.
  "HGETALL hash; HKEYS hash; HVALS hash; SMEMBERS set",
  "HGET fleeting name; HGETALL fleeting; HINCRBY fleeting visits 1",
  ...forBoth(
    "list",
    "big-list",
    "LPUSH KEY x; RPOP KEY; RPUSH KEY y; LPOP KEY; LLEN KEY",
    "LPUSH KEY x y; LPOP KEY 2; RPUSH KEY z; LREM KEY -1 z; LTRIM KEY 0 999; LRANGE KEY 0 9; LINDEX KEY -1",
    "RPOPLPUSH KEY other; LMOVE other KEY LEFT RIGHT",
  ),
  ...forBoth(
    "set",
    "big-set",
    "SADD KEY new; SISMEMBER KEY new; SREM KEY new; SCARD KEY; SMISMEMBER KEY a b",
  ),
  "SADD integers 4; SREM integers 4; SMEMBERS integers; SADD single x; SPOP single",
  ...forBoth(
    "zset",
    "big-zset",
    "ZADD KEY 3 new; ZINCRBY KEY 0.25 new; ZADD KEY GT CH 9 new; ZSCORE KEY new; ZRANK KEY new; ZREM KEY new",
    "ZRANGE KEY 0 9 WITHSCORES; ZREVRANGE KEY 0 9; ZRANGEBYSCORE KEY (1 +inf LIMIT 0 5; ZCOUNT KEY 1 3; ZCARD KEY",
    "ZADD KEY -1 low; ZPOPMIN KEY; ZADD KEY -1 low; ZREMRANGEBYSCORE KEY -inf -1; ZREMRANGEBYRANK KEY 900 -1",
  ),
  "XADD few MAXLEN 3 * f v; XLEN few; XRANGE few - +",
  "XADD stream MAXLEN ~ 500 * f v; XREVRANGE stream + - COUNT 3; XREAD COUNT 2 STREAMS stream 0",
  "XADD jobs 1-1 f v; DEL jobs",
  "XADD queue * f v; XREADGROUP GROUP group worker COUNT 1 STREAMS queue >; XACK queue group 1-1",
];
