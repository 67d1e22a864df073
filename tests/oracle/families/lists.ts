// Random commands on lists.
import type { Random } from "../../support/random.ts";
import type { Argument } from "../../support/resp.ts";
import { anyCase, INT64_MAX, notAnInteger, options, value } from "../arguments.ts";
import { keyOf, member, members, multiPopArguments, popCount, timeout } from "../collection-arguments.ts";
import { type Family, withoutBlocking } from "../family.ts";

const ENDS = ["LEFT", "RIGHT"];

const key = keyOf("list");
const keys = (random: Random) => random.several(1, 3, () => key(random));
const element = (random: Random) => random.chance(0.8) ? member(random) : value(random);
const word = (random: Random, words: string[]) => random.chance(0.97) ? anyCase(random, random.pick(words)) : "middle";
const keyAndElements = (random: Random) => [key(random), ...random.chance(0.7) ? members(random) : [value(random)]];
const keyAndCount = (random: Random) => [key(random), ...random.several(0, 1, () => popCount(random))];
const keyAndRange = (random: Random) => [key(random), position(random), position(random)];
const keysAndEnds = (random: Random) => [key(random), key(random), word(random, ENDS), word(random, ENDS)];

function position(random: Random): Argument {
  return random.weighted<Argument>(
    [12, () => random.integer(-4, 4)],
    [6, () => random.integer(-600, 600)],
    [1, () => random.pick([2 ** 32, -(2 ** 32), INT64_MAX, -INT64_MAX])],
    [1, () => notAnInteger(random)],
  );
}

function search(random: Random): Argument[] {
  return options(random, 3, [
    () => ["RANK", position(random)],
    () => ["COUNT", popCount(random)],
    () => ["MAXLEN", popCount(random)],
  ]);
}

export const lists: Family = {
  readers: { list: (name) => ["LRANGE", name, 0, -1] },
  commands: {
    LPUSH: { weight: 4, args: keyAndElements },
    RPUSH: { weight: 4, args: keyAndElements },
    LPUSHX: { args: keyAndElements },
    RPUSHX: { args: keyAndElements },
    LLEN: { args: (r) => [key(r)] },
    LINDEX: { args: (r) => [key(r), position(r)] },
    LRANGE: { weight: 2, args: keyAndRange },
    LPOS: { weight: 2, args: (r) => [key(r), member(r), ...search(r)] },
    // Redis 7.2 cuts this index to 32 bits.
    LSET: { args: (r) => [key(r), r.chance(0.7) ? r.integer(-4, 4) : r.pick([-600, 150, "x"]), element(r)] },
    LINSERT: { weight: 2, args: (r) => [key(r), word(r, ["BEFORE", "AFTER"]), member(r), element(r)] },
    LREM: { weight: 2, args: (r) => [key(r), position(r), member(r)] },
    LTRIM: { weight: 0.5, args: keyAndRange },
    LPOP: { args: keyAndCount },
    RPOP: { args: keyAndCount },
    LMPOP: { args: (r) => multiPopArguments(r, keys(r), ENDS) },
    LMOVE: { args: keysAndEnds },
    RPOPLPUSH: { args: (r) => [key(r), key(r)] },
    BLPOP: { ...withoutBlocking, weight: 0.5, args: (r) => [...keys(r), timeout(r)] },
    BRPOP: { ...withoutBlocking, weight: 0.5, args: (r) => [...keys(r), timeout(r)] },
    BLMPOP: { ...withoutBlocking, weight: 0.5, args: (r) => [timeout(r), ...multiPopArguments(r, keys(r), ENDS)] },
    BLMOVE: { ...withoutBlocking, weight: 0.5, args: (r) => [...keysAndEnds(r), timeout(r)] },
    BRPOPLPUSH: { ...withoutBlocking, weight: 0.5, args: (r) => [key(r), key(r), timeout(r)] },
  },
};
