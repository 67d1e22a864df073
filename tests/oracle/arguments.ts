// Arguments that every family needs: mostly sensible, so that commands have an effect, and now and then at an edge.
import type { Random } from "../support/random.ts";
import type { Argument } from "../support/resp.ts";

export const DATABASES = [0, 1, 2, 15];
export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);

// Few enough that commands keep meeting each other's keys.
export const COMMON_KEYS = ["a", "b", "c", "user:1", "user:2", "user:10"];
const ODD_KEYS = [
  ...["", " ", "A", "a\0", "a\0b", "\r\n", "\xff\xfe\x80", "a*", "[a]", "a\\", "-", "^"],
  ...[7, 8, 9, 31, 32, 255, 256, 257, 70_000].map((length) => "k".repeat(length)),
];

const NOT_INTEGERS = ["", " ", "x", "1x", " 1", "1 ", "+1", "01", "-0", "-", "1.0", "1e3", "0x10", "1\0", "\xb1"];
const OUT_OF_RANGE = [INT64_MAX + 1n, INT64_MIN - 1n, 2n ** 64n, 10n ** 30n];
const EDGES = [2n ** 31n, 2n ** 32n, 2n ** 53n, 10n ** 15n, 10n ** 18n, 2n ** 62n, INT64_MAX];

export function key(random: Random): string {
  return random.pick(random.chance(0.8) ? COMMON_KEYS : ODD_KEYS);
}

export function keys(random: Random): string[] {
  return random.several(1, random.chance(0.1) ? 40 : 4, () => key(random));
}

export function value(random: Random): Argument {
  return random.weighted<Argument>(
    [30, () => random.bytes(random.integer(0, 40))],
    [40, () => integer(random)],
    [10, () => float(random)],
    [3, () => ""],
    [8, () => random.bytes(random.integer(41, 1200))],
    // Beside a power of two, where size classes and buffers end.
    [4, () => random.bytes(2 ** random.integer(5, 14) + random.integer(-20, 2))],
    [1, () => random.bytes(random.integer(16_000, 100_000))],
  );
}

/** What a command that wants a 64-bit integer may be given. */
export function integer(random: Random): Argument {
  return random.weighted<Argument>(
    [6, () => random.integer(-100, 100)],
    [3, () => random.pick(EDGES) * random.pick([1n, -1n]) + BigInt(random.integer(-2, 2))],
    [1, () => notAnInteger(random)],
  );
}

export function notAnInteger(random: Random): Argument {
  return random.pick<Argument>([...NOT_INTEGERS, ...OUT_OF_RANGE]);
}

export function float(random: Random): string {
  const digits = (most: number) => random.several(1, most, () => random.integer(0, 9)).join("");
  const sign = random.pick(["", "", "-", "+"]);
  return random.weighted(
    [6, () => `${sign}${digits(3)}.${digits(3)}`],
    [2, () => `${sign}${digits(22)}.${digits(22)}`],
    [2, () => `${sign}${digits(2)}${random.pick(["e", "E", ".5e"])}${random.integer(-25, 25)}`],
    [1, () => sign + random.pick(["0", "0.0", ".5", "5.", "0.1", "1e308", "1e400", "1e-400", "0x1p4", "0x.8", "inf"])],
    [1, () => random.pick(["", ".", "e5", "1e", "1.2.3", " 1.5", "1.5 ", "1,5", "nan", "Infinity", "1e5000", "1\0"])],
  );
}

export function database(random: Random): Argument {
  return random.chance(0.9) ? random.pick(DATABASES) : random.pick([-1, 16, 2 ** 31 - 1, notAnInteger(random)]);
}

/** Names and options are read in any case. */
export function anyCase(random: Random, word: string): string {
  if (random.chance(0.7)) return word;
  return [...word].map((letter) => random.chance(0.7) ? letter.toLowerCase() : letter).join("");
}

/** Up to `most` options, each a word or a word with its operands. They may repeat and conflict. */
export function options(random: Random, most: number, choices: (string | (() => Argument[]))[]): Argument[] {
  return random.several(0, most, () => {
    const choice = random.pick(choices);
    const [word, ...operands] = typeof choice === "string" ? [choice] : choice();
    return [anyCase(random, String(word)), ...operands];
  }).flat();
}

export function pattern(random: Random): string {
  const whole = ["*", "user:*", "user:?", "user:[12]*", "?", "[^a]", "[a-c]", "[c-a]", "a\\*", "\\[a\\]", "k*k", ""];
  const pieces = ["*", "*", "?", "a", "b", "k", "user:", "1", "[", "]", "^", "-", "\\", "\0", "[a-z]", "[^u]"];
  return random.chance(0.5) ? random.pick(whole) : random.several(1, 4, () => random.pick(pieces)).join("");
}
