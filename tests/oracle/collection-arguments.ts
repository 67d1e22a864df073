// Arguments for commands on collections, chosen so that collections grow past their packs and shrink to nothing.
import type { Random } from "../support/random.ts";
import type { Argument } from "../support/resp.ts";
import { INT64_MAX, key, notAnInteger, options, pattern, value } from "./arguments.ts";

/** Mostly a key of the family's own, and now and then one that any type may hold. */
export function keyOf(type: string): (random: Random) => string {
  return (random) => random.chance(0.88) ? `${type}:${random.integer(1, 5)}` : key(random);
}

/** Mostly from a small pool, so that it is often there already. */
export function member(random: Random): Argument {
  return random.weighted<Argument>(
    [60, () => random.integer(-5, 15)],
    [25, () => random.pick(["a", "b", "c", "user:1", "user:2", "", "-", "01", "a\0", "\xff"])],
    [12, () => random.integer(-400, 400)],
    [2, () => "m".repeat(random.pick([63, 64, 65, 127, 128, 255]))],
    [1, () => value(random)],
  );
}

/** Usually a few, and sometimes about as many as a pack holds. */
export function members(random: Random): Argument[] {
  if (random.chance(0.94)) return random.several(1, 4, () => member(random));
  const count = random.pick([60, 125, 125, 510]) + random.integer(0, 5);
  const first = random.integer(-400, 0);
  return Array.from({ length: count }, (_, index) => first + index);
}

/** How many to pop. */
export function popCount(random: Random): Argument {
  return random.weighted<Argument>(
    [12, () => random.integer(0, 5)],
    [3, () => random.integer(6, 600)],
    [1, () => random.pick([-1, 2 ** 32, INT64_MAX])],
    [1, () => notAnInteger(random)],
  );
}

/** What follows the key of a random pick. `option` asks for values. */
export function pickArguments(random: Random, option?: string): Argument[] {
  if (random.chance(0.2)) return [];
  const count = random.chance(0.6) ? popCount(random) : -random.integer(1, 40);
  return [count, ...option === undefined ? [] : options(random, 1, [option])];
}

/** What follows the key of a scan. Cursors are each server's own, so the count is large enough to finish at once. */
export function scanArguments(random: Random): Argument[] {
  const filters = options(random, 2, [
    () => ["MATCH", pattern(random)],
    () => ["MATCH", random.pick(["1*", "-*", "*5"])],
    () => random.pick([["COUNT", 100_000], ["COUNT", 0], ["COUNT", "x"], ["TYPE", "string"]]),
  ]);
  return [random.chance(0.95) ? 0 : "x", "COUNT", 100_000, ...filters];
}

/** What follows the name of LMPOP or ZMPOP. */
export function multiPopArguments(random: Random, keys: string[], ends: string[]): Argument[] {
  const end = random.chance(0.95) ? random.pick(ends) : "middle";
  return [keyCount(random, keys), ...keys, end, ...options(random, 2, [() => ["COUNT", popCount(random)]])];
}

/** Nearly always the true number. */
export function keyCount(random: Random, keys: string[]): Argument {
  return random.chance(0.9) ? keys.length : random.pick([0, -1, keys.length - 1, keys.length + 1, 1000, "x"]);
}

export function timeout(random: Random): Argument {
  return random.chance(0.9) ? random.pick([0, 1, "0.5", "1e2"]) : random.pick([-1, "x", ""]);
}
