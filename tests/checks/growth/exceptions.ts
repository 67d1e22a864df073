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
  "the Redis that is measured beside aekv is built without its search module": /^ft\.(?!cursor\|help)/,
  "the Redis that is measured beside aekv is built without its JSON module": /^json\.(?!debug\|help)/,
  "it is for vector sets, whose growth has not been measured":
    /^v(add|card|dim|emb|getattr|info|ismember|links|randmember|range|rem|setattr|sim)$/,
  "Redis 8.8 lacks it, and it does what another command does or sets one flag": /^(delifeq|client\|capa)$/,
};

export interface KnownCost {
  readonly reason: string;
  /** Matched against a scene's name, a colon and a line. */
  readonly cases: RegExp;
  /** How many times Redis's cost the reason can account for. */
  readonly upTo: number;
  readonly grows?: boolean;
}

/** The first that matches counts. The table under Growth in docs/performance.md has a row for each. */
export const KNOWN_COSTS: readonly KnownCost[] = [
  {
    reason: "no index from an entry to its groups",
    cases: /^groups: .*(ACKED|DELREF)/,
    upTo: 200,
    grows: true,
  },
  { reason: "every chunk is counted", cases: /^(lists|streams): MEMORY USAGE/, upTo: 60, grows: true },
  {
    reason: "every client is looked at",
    cases: /: (INFO clients|CLIENT KILL)|^watchers: .*FLUSHDB/,
    upTo: 60,
    grows: true,
  },
  { reason: "no vector instructions", cases: /^strings: (DIGEST|BIT(COUNT|POS|OP)|PFCOUNT p q|PFMERGE)/, upTo: 60 },
  {
    reason: "reports and settings are JavaScript strings",
    cases: /: (INFO|XINFO|MEMORY STATS|CLIENT|HELLO|CONFIG|COMMAND|ACL|FUNCTION|SCRIPT FLUSH)/,
    upTo: 60,
  },
  { reason: "each element is encoded anew", cases: /: (DUMP|RESTORE)/, upTo: 16 },
  {
    reason: "a large result is made a member at a time",
    cases:
      /: (Z(UNION|DIFF|RANGESTORE|RANGE z 0 -1)|SUNION \[|SMEMBERS|SSCAN|H(KEYS|GETALL|RANDFIELD)|GEORADIUS g|LPOS l % RANK|COPY [lz] )/,
    upTo: 7,
  },
  {
    reason: "a few microseconds of objects",
    cases:
      /INCRBYFLOAT|IDMP|ZPOPMAX|DIGEST|BYLEX|BYSCORE|ZCOUNT|ZINTER 2|COUNT 10 ANY|: (WATCH|[PS]?SUBSCRIBE|XACKDEL|XGROUP|BITFIELD)/,
    upTo: 10,
  },
];
