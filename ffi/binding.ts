// What the rest of the code needs from a runtime's FFI. bun.ts and deno.ts each provide it.

/** A location in native memory. User-space addresses fit in 48 bits, so a number holds one exactly. */
export type Address = number;

declare const wordBrand: unique symbol;
/** A pointer or `size_t` argument, in the form that the runtime passes fastest. Made by `word()`. */
export type Word = (number | bigint) & { readonly [wordBrand]: true };

/** A `ssize_t` result is declared `int`: no transfer reaches 2 GiB, and a 64-bit result would allocate a BigInt. */
export interface Signature {
  readonly parameters: readonly ("int" | "word")[];
  readonly result: "int" | "word" | "void";
}

export type Signatures = Readonly<Record<string, Signature>>;

type Arguments<Types> = { -readonly [I in keyof Types]: Types[I] extends "int" ? number : Word };
type Results = { int: number; word: bigint; void: void };

export type Functions<Table extends Signatures> = {
  readonly [Name in keyof Table]: (
    ...args: Extract<Arguments<Table[Name]["parameters"]>, unknown[]>
  ) => Results[Table[Name]["result"]];
};

export interface Binding {
  /** Loads a shared library. Throws when it, or one of the symbols, is missing. */
  open<const Table extends Signatures>(library: string, table: Table): Functions<Table>;
  word(value: number): Word;
  /** A window on native memory that the runtime neither owns nor moves. */
  arrayBufferAt(address: Address, length: number): ArrayBuffer;
  /** For bytes that the runtime never moves, such as the memory of a WebAssembly instance. */
  addressOf(bytes: Uint8Array): Address;
}

/** Rewrites each signature into the description that a runtime's `dlopen` takes. */
export function describe<Description>(
  table: Signatures,
  convert: (signature: Signature) => Description,
): Record<string, Description> {
  return Object.fromEntries(Object.entries(table).map(([name, signature]) => [name, convert(signature)]));
}
