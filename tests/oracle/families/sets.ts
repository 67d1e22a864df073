// Random commands on sets.
import type { Random } from "../../support/random.ts";
import { options } from "../arguments.ts";
import { keyCount, keyOf, member, members, pickArguments, popCount, scanArguments } from "../collection-arguments.ts";
import { type CommandGenerator, type Family, inAnyOrder, sameScan, sameShape } from "../family.ts";

const key = keyOf("set");
const keys = (random: Random) => random.several(1, random.chance(0.1) ? 12 : 3, () => key(random));
const keyOnly = (random: Random) => [key(random)];
const keyAndMembers = (random: Random) => [key(random), ...members(random)];
const destinationAndKeys = (random: Random) => [key(random), ...keys(random)];

/** Each server pops other members, so the set is put back as it was once its size has been compared. */
const spop: CommandGenerator = {
  args: (r) => [key(r), ...r.several(0, 1, () => popCount(r))],
  agree: sameShape,
  leadUp: ([name = ""]) => [["COPY", name, "before SPOP"]],
  followUp: ([name = ""]) => [["SCARD", name], ["RENAME", "before SPOP", name]],
};

function countedKeysAndLimit(random: Random) {
  const names = keys(random);
  return [keyCount(random, names), ...names, ...options(random, 2, [() => ["LIMIT", popCount(random)]])];
}

export const sets: Family = {
  readers: { set: (name) => ["SMEMBERS", name] },
  commands: {
    SADD: { weight: 6, args: keyAndMembers },
    SREM: { weight: 3, args: keyAndMembers },
    SMOVE: { weight: 2, args: (r) => [key(r), key(r), member(r)] },
    SPOP: spop,
    SCARD: { args: keyOnly },
    SISMEMBER: { args: (r) => [key(r), member(r)] },
    SMISMEMBER: { args: keyAndMembers },
    SMEMBERS: { args: keyOnly, agree: inAnyOrder },
    SRANDMEMBER: { args: (r) => [key(r), ...pickArguments(r)], agree: sameShape },
    SSCAN: { args: (r) => [key(r), ...scanArguments(r)], agree: sameScan(inAnyOrder) },
    SINTER: { args: keys, agree: inAnyOrder },
    SINTERCARD: { args: countedKeysAndLimit },
    SINTERSTORE: { weight: 0.5, args: destinationAndKeys },
    SUNION: { args: keys, agree: inAnyOrder },
    SUNIONSTORE: { args: destinationAndKeys },
    SDIFF: { args: keys, agree: inAnyOrder },
    SDIFFSTORE: { weight: 0.5, args: destinationAndKeys },
  },
};
