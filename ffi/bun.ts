// The one file that knows bun:ffi.
import process from "node:process";
import { type Binding, describe, type Functions, type Signatures, type Word } from "./binding.ts";

interface BunFfi {
  dlopen(library: string, symbols: object): { symbols: unknown };
  ptr(bytes: Uint8Array): number;
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
}

const TYPES = { int: "i32", word: "i64", void: "void" } as const;

export function bunBinding(): Binding {
  // Not an import statement, which Deno would try to resolve.
  const ffi = process.getBuiltinModule("bun:ffi") as BunFfi;
  return {
    open<const Table extends Signatures>(library: string, table: Table): Functions<Table> {
      const symbols = describe(table, ({ parameters, result }) => ({
        args: parameters.map((type) => TYPES[type]),
        returns: TYPES[result],
      }));
      return ffi.dlopen(library, symbols).symbols as Functions<Table>;
    },
    word: (value) => value as Word,
    addressOf: (bytes) => ffi.ptr(bytes),
    arrayBufferAt: (address, length) => ffi.toArrayBuffer(address, 0, length),
  };
}
