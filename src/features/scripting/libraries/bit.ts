// The library `bit`: operations on 32-bit integers.
import type { HostFunction, Library, Lua } from "../lua/lua.ts";

/** Adding this number rounds a double to an integer, half to even. */
const ROUNDER = 2 ** 52 + 2 ** 51;

export function bitLibrary(lua: Lua): Library {
  const bits = (index: number): number => (lua.checkNumber(index) + ROUNDER - ROUNDER) | 0;
  const returning = (compute: () => number): HostFunction => () => {
    lua.pushNumber(compute() | 0);
    return 1;
  };
  const folding = (combine: (a: number, b: number) => number): HostFunction =>
    returning(() => {
      let result = bits(1);
      for (let index = lua.top; index > 1; index--) result = combine(result, bits(index));
      return result;
    });
  const shifting = (shift: (value: number, by: number) => number): HostFunction =>
    returning(() => shift(bits(1), bits(2)));

  return {
    tobit: returning(() => bits(1)),
    bnot: returning(() => ~bits(1)),
    band: folding((a, b) => a & b),
    bor: folding((a, b) => a | b),
    bxor: folding((a, b) => a ^ b),
    lshift: shifting((value, by) => value << by),
    rshift: shifting((value, by) => value >>> by),
    arshift: shifting((value, by) => value >> by),
    rol: shifting((value, by) => (value << by) | (value >>> -by)),
    ror: shifting((value, by) => (value >>> by) | (value << -by)),
    bswap: returning(() => swapBytes(bits(1))),
    tohex: () => {
      const hex = (bits(1) >>> 0).toString(16).padStart(8, "0");
      const width = lua.top < 2 ? 8 : bits(2);
      const digits = hex.slice(8 - Math.min(Math.abs(width), 8));
      lua.pushText(width < 0 ? digits.toUpperCase() : digits);
      return 1;
    },
  };
}

function swapBytes(value: number): number {
  return (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);
}
