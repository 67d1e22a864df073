// A database as plain sorted data, read by ordinary commands.
import { inPairs } from "./plain-replies.ts";
import type { Dump, DumpedKey, PlainReply } from "./terms.ts";

export type Call = (...words: string[]) => PlainReply;

function sorted<Value>(pairs: [string, Value][]): Record<string, Value> {
  return Object.fromEntries(pairs.sort(([one], [other]) => one < other ? -1 : 1));
}

/** Rounded up, so that the time which a test takes does not show. */
function toSeconds(milliseconds: number): number {
  return Math.max(Math.ceil(milliseconds / 1000), 1);
}

export function dump(call: Call): Dump {
  const describe = (key: string): [string, DumpedKey][] => {
    const ttlMs = call("PTTL", key) as number;
    return ttlMs === -2 ? [] : [[key, { ...valueOf(call, key), ...ttlMs >= 0 && { ttl: toSeconds(ttlMs) } }]];
  };
  return sorted((call("KEYS", "*") as string[]).flatMap(describe));
}

function valueOf(call: Call, key: string): DumpedKey {
  const texts = (...words: string[]): string[] => call(...words) as string[];
  const type = call("TYPE", key);
  switch (type) {
    case "string":
      return { type, value: call("GET", key) as string };
    case "list":
      return { type, value: texts("LRANGE", key, "0", "-1") };
    case "set":
      return { type, value: texts("SMEMBERS", key).sort() };
    case "zset": {
      const members = inPairs(texts("ZRANGE", key, "0", "-1", "WITHSCORES"));
      return {
        type,
        value: sorted(members.map(([name, score]) => [name, /inf/.test(score) ? score as "inf" : +score])),
      };
    }
    case "hash": {
      const fields = inPairs(texts("HGETALL", key));
      const ttlOf = ([name]: [string, string]): [string, number][] => {
        const [ttlMs] = call("HPTTL", key, "FIELDS", "1", name) as [number];
        return ttlMs < 0 ? [] : [[name, toSeconds(ttlMs)]];
      };
      const ttls = fields.flatMap(ttlOf);
      return { type, value: sorted(fields), ...ttls.length > 0 && { fieldTtls: sorted(ttls) } };
    }
    case "stream": {
      const groups = (call("XINFO", "GROUPS", key) as string[][]).map((flat) => Object.fromEntries(inPairs(flat)));
      const lastIds = sorted(groups.map((group) => [group.name!, group["last-delivered-id"]!]));
      return {
        type,
        value: call("XRANGE", key, "-", "+") as [string, string[]][],
        ...groups.length > 0 && { groups: lastIds },
      };
    }
    case "ReJSON-RL":
      return { type: "json", value: JSON.parse(call("JSON.GET", key) as string) };
    default:
      return { type: "payload", value: call("DUMP", key) as string };
  }
}
