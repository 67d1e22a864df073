// Where the engine keeps its stack and its values. Reading them in place saves most of a script's calls into
// WebAssembly. These are the offsets of Lua 5.1's structures on wasm32; machine.ts refuses any other build.

/** Of a thread: pointers to its first free slot, and to the running function's first. */
export const THREAD_TOP = 8;
export const THREAD_BASE = 12;

/** A slot of the stack holds a double, a boolean or a pointer, and then a type. */
export const SLOT_BYTES = 16;
export const SLOT_TYPE = 8;

export const STRING_LENGTH = 12;
export const STRING_BYTES = 16;

/** Of a table: the logarithm of its hash part's size, and a pointer to that part. */
export const TABLE_LOG_SIZE = 7;
export const TABLE_NODES = 16;
