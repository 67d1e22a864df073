// A module's value in the RDB format. It starts with an id: its type's name, as nine letters of six bits each, and ten
// bits of version. Each part after that has an opcode before it.

const MODULE_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

export const ModuleOpcode = { END: 0, STRING: 5 } as const;

export function moduleTypeId(name: string, version: number): bigint {
  return [...name].reduce((id, letter) => id << 6n | BigInt(MODULE_LETTERS.indexOf(letter)), 0n) << 10n |
    BigInt(version);
}

export function moduleTypeOf(id: bigint): { name: string; version: number } {
  const name = Array.from({ length: 9 }, (_, at) => MODULE_LETTERS[Number(id >> BigInt(58 - 6 * at) & 63n)]).join("");
  return { name, version: Number(id & 1023n) };
}
