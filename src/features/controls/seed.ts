// Writes keys from the plain data of a dump. All are built aside first, so a mistake changes nothing.
import type { Call } from "./dump.ts";
import type { DumpedKey, Seed } from "./terms.ts";

type Word = string | number;

export function seed(call: Call, data: Seed): void {
  const prefix = `aekv-seed-${crypto.randomUUID()}-`;
  const keys = Object.keys(data);
  try {
    keys.forEach((key, index) => build(call, prefix + index, key, data[key]!));
    keys.forEach((key, index) => call("RENAME", prefix + index, key));
  } finally {
    keys.forEach((_, index) => call("DEL", prefix + index));
  }
}

function build(call: Call, aside: string, key: string, entry: string | DumpedKey): void {
  const run = (name: string, ...words: Word[]): void => {
    if (words.some((word) => !/^(string|number)$/.test(typeof word))) {
      throw new Error("it is not in the form of a dump");
    }
    call(...name.split(" "), aside, ...words.map(String));
  };
  try {
    if (typeof entry === "string") return run("SET", entry);
    write(run, entry);
    if (entry.ttl !== undefined && !(entry.ttl > 0)) throw new Error("ttl must be above 0");
    if (entry.ttl !== undefined) run("PEXPIRE", Math.ceil(1000 * entry.ttl));
  } catch (error) {
    throw new Error(
      `${JSON.stringify(key)}: ${
        error instanceof TypeError ? "it is not in the form of a dump" : (error as Error).message
      }`,
    );
  }
}

function write(run: (name: string, ...words: Word[]) => void, entry: DumpedKey): void {
  if (
    /^(list|set|zset|hash)$/.test(entry.type) &&
    (typeof entry.value !== "object" || Object.keys(entry.value!).length === 0)
  ) {
    throw new Error(`a ${entry.type} needs at least one element`);
  }
  switch (entry.type) {
    case "string":
      return run("SET", entry.value);
    case "list":
    case "set":
      return entry.value.forEach((element) => run(entry.type === "list" ? "RPUSH" : "SADD", element));
    case "zset":
      return Object.entries(entry.value).forEach(([member, score]) => run("ZADD", score, member));
    case "hash":
      for (const pair of Object.entries(entry.value)) run("HSET", ...pair);
      for (const [name, ttl] of Object.entries(entry.fieldTtls ?? {})) {
        run("HPEXPIRE", Math.max(Math.ceil(1000 * ttl), 1), "FIELDS", 1, name);
      }
      return;
    case "stream":
      // Only a group can make a stream that is empty.
      run("XGROUP CREATE", "", "0", "MKSTREAM");
      run("XGROUP DESTROY", "");
      for (const [id, fields] of entry.value) run("XADD", id, ...fields);
      return Object.entries(entry.groups ?? {}).forEach((group) => run("XGROUP CREATE", ...group));
    case "json":
      return run("JSON.SET", "$", JSON.stringify(entry.value));
    case "payload":
      return run("RESTORE", 0, entry.value);
    default:
      throw new Error("type must be string, list, set, zset, hash, stream, json or payload");
  }
}
