// The one file that knows Deno FFI.
import { type Binding, describe, type Functions, type Signatures, type Word } from "./binding.ts";

interface DenoFfi {
  dlopen(library: string, symbols: object): { symbols: unknown };
  UnsafePointer: { create(address: bigint): object; of(bytes: Uint8Array): object; value(pointer: object): bigint };
  UnsafePointerView: { getArrayBuffer(pointer: object, length: number): ArrayBuffer };
}

// Addresses travel as integers: each of Deno's pointer objects costs a lock and a permission check.
const TYPES = { int: "i32", word: "i64", void: "void" } as const;

export function denoBinding(): Binding {
  const ffi = (globalThis as unknown as { Deno: DenoFfi }).Deno;
  return {
    open<const Table extends Signatures>(library: string, table: Table): Functions<Table> {
      const symbols = describe(table, ({ parameters, result }) => ({
        parameters: parameters.map((type) => TYPES[type]),
        result: TYPES[result],
      }));
      return ffi.dlopen(library, symbols).symbols as Functions<Table>;
    },
    // V8's fast call takes a 64-bit argument only as a BigInt.
    word: (value) => BigInt(value) as Word,
    addressOf: (bytes) => Number(ffi.UnsafePointer.value(ffi.UnsafePointer.of(bytes))),
    arrayBufferAt: (address, length) =>
      ffi.UnsafePointerView.getArrayBuffer(ffi.UnsafePointer.create(BigInt(address)), length),
  };
}
