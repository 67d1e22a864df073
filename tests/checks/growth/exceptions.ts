// The commands that have no case, and the cases that are known to cost more than they should.

/** By reason, a pattern for names as COMMAND LIST gives them. */
export const WITHOUT_CASE: Readonly<Record<string, RegExp>> = {
  "it prints a fixed text": /\|help$|^lolwut$|^(latency|memory)\|doctor$|^memory\|malloc-stats$/,
  "it ends the connection or the server, or takes the connection over": /^(quit|shutdown|monitor|sync|psync|replconf)$/,
  "it changes the server's role": /^(replicaof|slaveof)$/,
  "its time is the disk's, and the benchmark measures saving and loading":
    /^(save|bgsave|bgrewriteaof|debug\|reload|config\|rewrite|acl\|(load|save))$/,
  "it needs a second server, and its work here is that of DUMP and DEL": /^migrate$/,
  "it needs cluster mode, whose one node has no peers to grow":
    /^(cluster(\|.*)?|clusterscan|asking|readonly|readwrite)$/,
  "it needs a script that is stuck": /^(script|function)\|kill$/,
  "it needs a recorded spike, of which there are at most 160": /^latency\|graph$/,
  "it is for tests and debugging": /^(debug(\|.*)?|pfdebug|pfselftest|memory\|purge|aekv\..*)$/,
  "Redis 8.8 lacks it, and it does what another command does or sets one flag": /^(delifeq|client\|capa)$/,
};

/** `cases` is matched against a scene's name, a colon and a line. docs/performance.md names each of these. */
export const KNOWN_COSTS: readonly { readonly cases: RegExp; readonly reason: string }[] = [];
