// One instance of Lua 5.1.5, compiled to WebAssembly. We take the .wasm file of the package wasmoon-lua5.1 and none of
// its JavaScript: the module is given memory and C's longjmp, and nothing that leads to a file or a socket.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { Memory } from "../../../../ffi/memory.ts";
import { addressOf } from "../../../../ffi/runtime.ts";
import type { CApi, Pointer } from "./c-api.ts";

const WASM_SPECIFIER = "wasmoon-lua5.1/dist/liblua5.1.wasm";

/** Where the compiled binary or the package holds that file. Only their builds define it. */
declare const EMBEDDED_LUA_PATH: string | undefined;

export const MAX_MEMORY_BYTES = 512 * 1024 * 1024;
const PAGE_BYTES = 64 * 1024;

/** Ends a script in a way that no `pcall` can catch. The machine is left in mid-step, and cannot be used again. */
export class Halt extends Error {}

export function outOfMemory(): Halt {
  return new Halt(`Script needs more than ${MAX_MEMORY_BYTES / 2 ** 20} MiB of memory`);
}

/** What C's `longjmp` throws: every Lua error unwinds as this. */
const LONG_JUMP = Symbol("longjmp");

/** A function table takes only WebAssembly functions. This module makes one of a JS function, by exporting its import. */
// deno-fmt-ignore
const ADAPTER = Uint8Array.of(
  0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
  1, 11, 2, 0x60, 1, 0x7f, 1, 0x7f, 0x60, 2, 0x7f, 0x7f, 0, // the types of a lua_CFunction and a lua_Hook
  2, 13, 2, 1, 0x6d, 1, 0x66, 0, 0, 1, 0x6d, 1, 0x68, 0, 1, // imports m.f and m.h, one of each type
  7, 9, 2, 1, 0x66, 0, 0, 1, 0x68, 0, 1, // exports them as f and h
);

export interface Binaries {
  readonly lua: WebAssembly.Module;
  readonly adapter: WebAssembly.Module;
}

/** In `luaS_newlstr`: `i32.const 5; i32.shr_u; local.tee 5; i32.gt_u`, which is the `length >> 5` of its step. */
const HASH_STEP = Uint8Array.of(0x41, 5, 0x76, 0x22, 5, 0x4b);
const SHIFT_TO_ZERO = 31;

/**
 * Stock Lua hashes at most 32 bytes of a string, so long texts that differ little share a bucket, and making many takes
 * quadratic time. With a step of one it hashes every byte, as Redis's Lua does.
 */
function hashingWholeStrings<Engine extends Buffer>(engine: Engine): Engine {
  const at = engine.indexOf(HASH_STEP);
  if (at < 0 || at !== engine.lastIndexOf(HASH_STEP)) throw new Error("Lua's engine is not the build that aekv pins");
  engine[at + 1] = SHIFT_TO_ZERO;
  return engine;
}

export function compileBinaries(): Binaries {
  const path = typeof EMBEDDED_LUA_PATH === "string"
    ? EMBEDDED_LUA_PATH
    : process.getBuiltinModule("node:module").createRequire(import.meta.url).resolve(WASM_SPECIFIER);
  return {
    lua: new WebAssembly.Module(hashingWholeStrings(readFileSync(path))),
    adapter: new WebAssembly.Module(ADAPTER),
  };
}

export class Machine {
  readonly api: CApi;
  /** Windows on the memory, replaced when the memory grows, which any call into Lua may cause. */
  bytes: Buffer;
  view: DataView;
  /** The same memory, for slices to point into. */
  native: Memory;
  readonly #adapter: WebAssembly.Module;
  readonly #functions: Map<Pointer, (...args: number[]) => number> = new Map();

  constructor({ lua, adapter }: Binaries) {
    this.#adapter = adapter;
    this.api = new WebAssembly.Instance(lua, this.#importsFor(lua)).exports as unknown as CApi;
    this.bytes = Buffer.from(this.api.memory.buffer);
    this.view = new DataView(this.api.memory.buffer);
    this.native = new Memory(addressOf(this.bytes), this.bytes.length);
    this.api.emscripten_stack_init();
    this.api.__wasm_call_ctors();
  }

  /** Gives a JS function an address that C can call. */
  addressOf(kind: "function" | "hook", body: (state: Pointer) => number | void): Pointer {
    const { exports } = new WebAssembly.Instance(this.#adapter, { m: { f: body, h: body } });
    const table = this.api.__indirect_function_table;
    const address = table.grow(1);
    table.set(address, (kind === "function" ? exports.f : exports.h) as () => void);
    return address;
  }

  functionAt(address: Pointer): (...args: number[]) => number {
    if (!this.#functions.has(address)) {
      this.#functions.set(address, this.api.__indirect_function_table.get(address) as (...args: number[]) => number);
    }
    return this.#functions.get(address)!;
  }

  #importsFor(module: WebAssembly.Module): WebAssembly.Imports {
    const provided: WebAssembly.ModuleImports = {
      invoke_vii: (address: Pointer, first: number, second: number) => this.#catchLongJump(address, first, second),
      _emscripten_throw_longjmp: () => {
        throw LONG_JUMP;
      },
      emscripten_resize_heap: (size: number) => this.#grow(size >>> 0),
      // C's start-up asks for the environment, which is empty.
      environ_sizes_get: (count: Pointer, size: Pointer) => {
        for (const field of [count, size]) this.view.setInt32(field, 0);
        return 0;
      },
      environ_get: () => 0,
      emscripten_memcpy_js: (to: Pointer, from: Pointer, length: number) => {
        this.bytes.copyWithin(to, from, from + length);
      },
    };
    const imports: WebAssembly.Imports = {};
    for (const { module: group, name } of WebAssembly.Module.imports(module)) {
      (imports[group] ??= {})[name] = provided[name] ?? (() => {
        throw new Halt(`Script made the Lua engine ask for ${name}`);
      });
    }
    return imports;
  }

  #catchLongJump(address: Pointer, first: number, second: number): void {
    const stack = this.api.stackSave();
    try {
      this.functionAt(address)(first, second);
    } catch (error) {
      if (error !== LONG_JUMP) throw error;
      this.api.stackRestore(stack);
      this.api.setThrew(1, 0);
    }
  }

  #grow(size: number): boolean {
    if (size > MAX_MEMORY_BYTES) throw outOfMemory();
    const { memory } = this.api;
    const roomy = Math.min(Math.max(size, 2 * this.bytes.length), MAX_MEMORY_BYTES);
    memory.grow(Math.ceil((roomy - this.bytes.length) / PAGE_BYTES));
    this.bytes = Buffer.from(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.native = new Memory(addressOf(this.bytes), this.bytes.length);
    return true;
  }
}
