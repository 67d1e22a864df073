// Puts many keys into a server quickly.
import { assert } from "./assert.ts";
import type { Client } from "./client.ts";

const KEYS_PER_COMMAND = 1000;

/** `prefix:0`, `prefix:1` and so on. */
export function keyNames(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}:${index}`);
}

export async function fill(client: Client, keys: readonly string[], value = "v"): Promise<void> {
  for (let start = 0; start < keys.length; start += KEYS_PER_COMMAND) {
    const entries = keys.slice(start, start + KEYS_PER_COMMAND).flatMap((key) => [key, value]);
    assert.equal(await client.call("MSET", ...entries), "OK");
  }
}
