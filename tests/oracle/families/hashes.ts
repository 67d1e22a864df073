// Random commands on hashes.
import process from "node:process";
import type { Random } from "../../support/random.ts";
import { float, integer, value } from "../arguments.ts";
import { keyOf, member, members, pickArguments, scanArguments } from "../collection-arguments.ts";
import { type Family, inAnyOrder, pairsInAnyOrder, sameScan, sameShape } from "../family.ts";

const key = keyOf("hash");
const keyOnly = (random: Random) => [key(random)];
const keyAndField = (random: Random) => [key(random), member(random)];
const keyAndFields = (random: Random) => [key(random), ...members(random)];

function keyAndPairs(random: Random) {
  const fields = members(random);
  const someValue = () => fields.length < 5 && random.chance(0.2) ? value(random) : random.integer(-9, 999);
  return [key(random), ...fields.flatMap((field) => [field, someValue()])];
}

/** Redis 7.0 refuses an infinite increment later than 7.2 does, and in other words. */
function finiteFloat(random: Random): string {
  const text = float(random);
  return /inf/i.test(text) ? "1.5" : text;
}

export const hashes: Family = {
  readers: { hash: (name) => ["HGETALL", name] },
  commands: {
    HSET: { weight: 4, args: keyAndPairs },
    HMSET: { args: keyAndPairs },
    HSETNX: { args: (r) => [...keyAndField(r), value(r)] },
    HGET: { args: keyAndField },
    HMGET: { args: keyAndFields },
    HDEL: { weight: 4, args: keyAndFields },
    HLEN: { args: keyOnly },
    HEXISTS: { args: keyAndField },
    HSTRLEN: { args: keyAndField },
    HGETALL: { args: keyOnly, agree: pairsInAnyOrder },
    HKEYS: { args: keyOnly, agree: inAnyOrder },
    HVALS: { args: keyOnly, agree: inAnyOrder },
    HINCRBY: { weight: 2, args: (r) => [...keyAndField(r), integer(r)] },
    HINCRBYFLOAT: { weight: process.arch === "x64" ? 1 : 0, args: (r) => [...keyAndField(r), finiteFloat(r)] },
    HRANDFIELD: { args: (r) => [key(r), ...pickArguments(r, "WITHVALUES")], agree: sameShape },
    HSCAN: { args: (r) => [key(r), ...scanArguments(r)], agree: sameScan(pairsInAnyOrder) },
  },
};
