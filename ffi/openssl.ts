// Finds the system's OpenSSL, and carries strings, objects and errors to and from it. Nothing loads until it is asked for.
import { Buffer } from "node:buffer";
import process from "node:process";
import type { Functions, Signatures, Word } from "./binding.ts";
import { loadInstalled, openInstalled } from "./libraries.ts";
import { Memory, withScratch } from "./memory.ts";
import { word } from "./runtime.ts";

type Part = "ssl" | "crypto";

export const NULL: Word = word(0);

/** Tried in order. */
const VERSIONS = [3, 4];

/** Each place where both parts may be. The names have a version: macOS ends a process that loads its unversioned copy. */
export function opensslPlaces(os: string): Record<Part, string>[] {
  const patternsOf = (version: number): string[] => {
    if (os === "win32") return [`lib*-${version}-x64.dll`];
    if (os !== "darwin") return [`lib*.so.${version}`];
    // Homebrew links only one version into its lib.
    const homebrew = ["/opt/homebrew", "/usr/local"].flatMap((top) => [top, `${top}/opt/openssl@${version}`]);
    return [...homebrew, "/opt/local"].map((top) => `${top}/lib/lib*.${version}.dylib`);
  };
  return VERSIONS.flatMap(patternsOf).map((name) => ({
    ssl: name.replace("*", "ssl"),
    crypto: name.replace("*", "crypto"),
  }));
}

/** The function returned loads the library on its first call, or throws one clear line. */
export function lazyOpenssl<const Table extends Signatures>(part: Part, table: Table): () => Functions<Table> {
  let functions: Functions<Table> | undefined;
  const load = (): Functions<Table> => {
    const places = opensslPlaces(process.platform);
    // libssl decides for both parts, so that they are of one version.
    const place = places.find(({ ssl }) => loadInstalled(ssl));
    if (place !== undefined) return openInstalled(place[part], table);
    const names = places.map(({ ssl }) => ssl).join(" or ");
    throw new Error(`TLS needs OpenSSL ${VERSIONS.join(" or ")}, and ${names} cannot be loaded`);
  };
  return () => functions ??= load();
}

const errors = lazyOpenssl("crypto", {
  ERR_get_error: { parameters: [], result: "int" },
  ERR_clear_error: { parameters: [], result: "void" },
  ERR_error_string_n: { parameters: ["word", "word", "word"], result: "void" },
});

const MAX_TEXT_BYTES = 256;

export function clearErrors(): void {
  errors().ERR_clear_error();
}

/** Empties the error queue, and returns the reason of its first entry, which is the nearest to the cause. */
export function takeError(): string {
  const code = errors().ERR_get_error() >>> 0;
  clearErrors();
  if (code === 0) return "OpenSSL gives no reason";
  return withScratch(MAX_TEXT_BYTES, (text) => {
    errors().ERR_error_string_n(word(code), text.pointer(0), word(MAX_TEXT_BYTES));
    return textAt(BigInt(text.address)).split(":").at(-1)!;
  });
}

/** For a call that gives a positive number on success. */
export function expectSuccess(result: number | bigint, what: string): void {
  if (result <= 0) throw new Error(`${what}: ${takeError()}`);
}

/** For a call that gives a new object, or null. */
export function expectObject(result: bigint, what: string): Word {
  expectSuccess(result, what);
  return word(Number(result));
}

/** Lends `use` a C string. */
export function withText<Result>(text: string | Uint8Array, use: (pointer: Word) => Result): Result {
  const bytes = Buffer.from(text);
  return withScratch(bytes.length + 1, (scratch) => {
    scratch.bytes.set(bytes);
    return use(scratch.pointer(0));
  });
}

/** Reads a short C string. */
export function textAt(address: bigint): string {
  const { bytes } = new Memory(Number(address), MAX_TEXT_BYTES);
  let text = "";
  for (let i = 0; i < bytes.length && bytes[i] !== 0; i++) text += String.fromCharCode(bytes[i]!);
  return text;
}
