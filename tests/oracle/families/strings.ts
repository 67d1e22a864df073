// Random commands on strings.
import process from "node:process";
import type { Random } from "../../support/random.ts";
import type { Argument, Command } from "../../support/resp.ts";
import { float, INT64_MAX, integer, key, keys, notAnInteger, options, value } from "../arguments.ts";
import type { Family } from "../family.ts";
import { deadline, duration, MILLISECONDS, SECONDS } from "../times.ts";

const MAX_STRING_BYTES = 512 * 1024 * 1024;

const keyOnly = (random: Random) => [key(random)];
const keyAndValue = (random: Random) => [key(random), value(random)];
const keyAndInteger = (random: Random) => [key(random), integer(random)];
const keysAndValues = (random: Random) => random.several(1, 4, () => keyAndValue(random)).flat();

// A deadline in the past leaves a key that DBSIZE counts until something finds it expired.
const touchTheKey = (args: Command) => args.slice(0, 1).map((name) => ["EXISTS", name]);

function expiryOptions(random: Random): (() => Argument[])[] {
  return [
    () => ["EX", duration(random, SECONDS)],
    () => ["PX", duration(random, MILLISECONDS)],
    () => ["EXAT", deadline(random, SECONDS)],
    () => ["PXAT", deadline(random, MILLISECONDS)],
  ];
}

function position(random: Random): Argument {
  return random.chance(0.7) ? random.integer(-12, 12) : integer(random);
}

function writeOffset(random: Random): Argument {
  return random.weighted<Argument>(
    [14, () => random.integer(0, 50)],
    [2, () => random.integer(0, 5000)],
    [1, () => random.integer(0, 100_000)],
    [2, () => random.pick([-1, MAX_STRING_BYTES, 2 ** 32, INT64_MAX])],
    [1, () => notAnInteger(random)],
  );
}

export const strings: Family = {
  readers: { string: (name) => ["GET", name] },
  commands: {
    GET: { weight: 5, args: keyOnly },
    SET: {
      weight: 12,
      args: (r) => [...keyAndValue(r), ...options(r, 3, ["NX", "XX", "GET", "KEEPTTL", ...expiryOptions(r)])],
      followUp: touchTheKey,
    },
    SETNX: { args: keyAndValue },
    SETEX: { args: (r) => [key(r), duration(r, SECONDS), value(r)] },
    PSETEX: { args: (r) => [key(r), duration(r, MILLISECONDS), value(r)] },
    GETSET: { args: keyAndValue },
    GETDEL: { args: keyOnly },
    GETEX: { weight: 3, args: (r) => [key(r), ...options(r, 2, ["PERSIST", ...expiryOptions(r)])] },
    MGET: { args: keys },
    MSET: { weight: 3, args: keysAndValues },
    MSETNX: { args: keysAndValues },
    APPEND: { weight: 2, args: keyAndValue },
    STRLEN: { args: keyOnly },
    GETRANGE: { weight: 3, args: (r) => [key(r), position(r), position(r)] },
    SUBSTR: { weight: 0.2, args: (r) => [key(r), position(r), position(r)] },
    SETRANGE: { weight: 2, args: (r) => [key(r), writeOffset(r), value(r)] },
    INCR: { weight: 2, args: keyOnly },
    DECR: { weight: 2, args: keyOnly },
    INCRBY: { weight: 3, args: keyAndInteger },
    DECRBY: { weight: 3, args: keyAndInteger },
    // We give the digits of x86-64's long double everywhere; Redis gives those of the machine that it runs on.
    INCRBYFLOAT: { weight: process.arch === "x64" ? 4 : 0, args: (r) => [key(r), float(r)] },
  },
};
