// Loads a library that may be absent. Bun would then try the working folder, where a client can have files written,
// so the system's loader is asked first.
import { Buffer } from "node:buffer";
import type { Functions, Signatures } from "./binding.ts";
import { openLibc } from "./libc.ts";
import { withScratch } from "./memory.ts";
import { platform } from "./platform.ts";
import { open } from "./runtime.ts";
import * as windows from "./windows/libraries.ts";

const RTLD_LAZY = 1;
const LOADER = { dlopen: { parameters: ["word", "int"], result: "word" } } as const;

function openLoader(): Functions<typeof LOADER> {
  try {
    return openLibc(LOADER);
  } catch {
    return open("libdl.so.2", LOADER); // glibc before 2.34
  }
}

/** Says whether the system's loader has found the library, which then stays loaded. */
export function loadInstalled(name: string): boolean {
  if (platform.os === "windows") return windows.loadInstalled(name);
  const bytes = Buffer.from(name);
  return withScratch(bytes.length + 1, (text) => {
    text.bytes.set(bytes);
    return openLoader().dlopen(text.pointer(0), RTLD_LAZY) !== 0n;
  });
}

export function openInstalled<const Table extends Signatures>(name: string, table: Table): Functions<Table> {
  if (!loadInstalled(name)) throw new Error(`The system's loader cannot load ${name}`);
  return open(name, table);
}
