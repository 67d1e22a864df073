// Redis's command tips: whether a reply can vary, and how a cluster's client should spread a request and merge replies.

const VARIES = "nondeterministic_output";
const to = (nodes: string, merge?: string): string =>
  `request_policy:${nodes}${merge === undefined ? "" : ` response_policy:${merge}`}`;

const NAMES_BY_TIPS: Readonly<Record<string, string>> = {
  [VARIES]: "client|info client|list cluster|count-failure-reports cluster|getkeysinslot cluster|info cluster|links " +
    "cluster|myshardid cluster|nodes cluster|replicas cluster|shards cluster|slaves cluster|slots dump hpttl " +
    "hrandfield hscan httl lastsave migrate object|encoding object|freq object|idletime object|refcount pttl spop " +
    "srandmember sscan time ttl xadd xautoclaim xclaim xinfo|consumers xpending xtrim zrandmember zscan",
  [`${VARIES}_order`]: "command command|docs command|info command|list function|list hgetall hkeys hvals module|list " +
    "sdiff sinter smembers sunion",
  [to("all_nodes", "all_succeeded")]: "acl|deluser acl|save acl|setuser client|setinfo client|setname " +
    "config|resetstat config|rewrite config|set script|flush script|load slowlog|reset",
  [to("all_nodes", "agg_sum")]: "latency|reset",
  [`${to("all_nodes", "agg_sum")} ${VARIES}`]: "slowlog|len",
  [`${to("all_nodes")} ${VARIES}`]: "slowlog|get",
  [`${VARIES} ${to("all_nodes", "special")}`]:
    "latency|doctor latency|graph latency|histogram latency|history latency|latest",
  [to("all_shards", "agg_sum")]: "dbsize",
  [to("all_shards", "agg_min")]: "wait waitaof",
  [to("all_shards", "agg_logical_and")]: "script|exists",
  [to("all_shards", "one_succeeded")]: "function|kill script|kill",
  [to("all_shards", "all_succeeded")]: "flushall flushdb function|delete function|flush function|load " +
    "function|restore memory|purge ping",
  [`${to("all_shards")} ${VARIES}_order`]: "keys",
  [`${to("all_shards", "special")} ${VARIES}`]: "randomkey",
  [`${VARIES} ${to("all_shards", "special")}`]: "function|stats info memory|doctor memory|malloc-stats memory|stats",
  [`${VARIES} ${to("special", "special")}`]: "scan",
  [to("multi_shard")]: "mget",
  [to("multi_shard", "agg_sum")]: "del exists touch unlink",
  [to("multi_shard", "all_succeeded")]: "mset msetex",
};

export function tipsOf(name: string): Set<string> {
  const tips = Object.keys(NAMES_BY_TIPS).find((tips) => NAMES_BY_TIPS[tips]!.split(" ").includes(name));
  return new Set(tips?.split(" "));
}
