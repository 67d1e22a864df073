// Picks the FFI of the runtime that we are on.
import type { Binding } from "./binding.ts";
import { bunBinding } from "./bun.ts";
import { denoBinding } from "./deno.ts";
import { runtimeComplaint } from "./requirements.ts";

function chooseBinding(): Binding {
  const complaint = runtimeComplaint();
  if (complaint !== undefined) throw new Error(complaint);
  if ("Bun" in globalThis) return bunBinding();
  if ("Deno" in globalThis) return denoBinding();
  throw new Error("aekv's event loop calls the kernel through FFI, which Node does not have: run it on Bun or Deno.");
}

const binding: Binding = chooseBinding();

export const open: Binding["open"] = binding.open;
export const word: Binding["word"] = binding.word;
export const arrayBufferAt: Binding["arrayBufferAt"] = binding.arrayBufferAt;
export const addressOf: Binding["addressOf"] = binding.addressOf;
