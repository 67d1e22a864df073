// Writes keys from the plain data of a dump. All are built aside first, so a mistake changes nothing.
import type { Call } from "./dump.ts";
import type { DumpedKey, Seed } from "./terms.ts";

type Word = string | number;

const MALFORMED = "it is not in the form of a dump";
/** What a key may have besides `type`, `value` and `ttl`. */
const EXTRA_FIELDS: Partial<Record<DumpedKey["type"], string>> = { hash: "fieldTtls", stream: "groups" };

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
      throw new Error(MALFORMED);
    }
    call(...name.split(" "), aside, ...words.map(String));
  };
  try {
    if (typeof entry === "string") return run("SET", entry);
    checkForm(entry);
    write(run, entry);
    if (entry.ttl !== undefined) run("PEXPIRE", toMilliseconds(entry.ttl));
  } catch (error) {
    throw new Error(
      `${JSON.stringify(key)}: ${error instanceof TypeError ? MALFORMED : (error as Error).message}`,
    );
  }
}

function checkForm(entry: DumpedKey): void {
  const { type, value } = entry;
  const stray = Object.keys(entry).find((name) => !["type", "value", "ttl", EXTRA_FIELDS[type]].includes(name));
  if (stray !== undefined) throw new Error(`${MALFORMED}, which has no ${JSON.stringify(stray)}`);
  if (!/^(list|set|zset|hash)$/.test(type)) return;
  if (typeof value !== "object" || Array.isArray(value) !== /^(list|set)$/.test(type)) throw new Error(MALFORMED);
  if (Object.keys(value!).length === 0) throw new Error(`a ${type} needs at least one element`);
}

function toMilliseconds(ttl: number): number {
  if (typeof ttl !== "number" || ttl <= 0) throw new Error("ttl must be above 0");
  return Math.ceil(1000 * ttl);
}

function write(run: (name: string, ...words: Word[]) => void, entry: DumpedKey): void {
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
        if (!Object.hasOwn(entry.value, name)) throw new Error(`fieldTtls: there is no field ${JSON.stringify(name)}`);
        run("HPEXPIRE", toMilliseconds(ttl), "FIELDS", 1, name);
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
