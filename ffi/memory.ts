// Native memory: it never moves, the kernel can be given its address, and the garbage collector does not scan it.
import { Buffer } from "node:buffer";
import type { Address, Word } from "./binding.ts";
import { check, errno, SystemError } from "./errno.ts";
import { libc } from "./libc.ts";
import { platform } from "./platform.ts";
import { arrayBufferAt, word } from "./runtime.ts";

const PROT_READ_WRITE = 3;
const MAP_PRIVATE = 2;

/** A window on native memory. It must not be used once that memory is unmapped. */
export class Memory {
  readonly address: Address;
  readonly size: number;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  #buffer: Buffer | undefined = undefined;

  constructor(address: Address, size: number) {
    const buffer = arrayBufferAt(address, size);
    this.address = address;
    this.size = size;
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /** Fresh zeroed pages. They take no physical memory until they are written. */
  static map(size: number): Memory {
    return new Memory(mapRange(size), size);
  }

  static mapFile(fd: number, offset: number, size: number, flags: number): Memory {
    return new Memory(mmap(fd, offset, size, flags), size);
  }

  /** One character for each byte. */
  text(start: number, end: number): string {
    return (this.#buffer ??= Buffer.from(this.bytes.buffer)).toString("latin1", start, end);
  }

  /** The address of a byte, as an argument for a C function. */
  pointer(offset: number): Word {
    return word(this.address + offset);
  }

  unmap(): void {
    unmapRange(this.address, this.size);
  }
}

function mmap(fd: number, offset: number, size: number, flags: number): Address {
  const address = libc.mmap(word(0), word(size), PROT_READ_WRITE, flags, fd, word(offset));
  if (address === -1n) throw new SystemError("mmap", errno());
  return Number(address);
}

/** Zeroed pages with no window on them. Bun counts a window as heap, so a large one sets off a collection. */
export function mapRange(size: number): Address {
  return mmap(-1, 0, size, MAP_PRIVATE | platform.MAP_ANON);
}

/** A mapping may go in pieces, from its start to its end. */
export function unmapRange(address: Address, size: number): void {
  check("munmap", libc.munmap(word(address), word(size)));
}

/** Lends `use` zeroed memory for the structs of a rare call. */
export function withScratch<Result>(size: number, use: (scratch: Memory) => Result): Result {
  const scratch = Memory.map(size);
  try {
    return use(scratch);
  } finally {
    scratch.unmap();
  }
}

/** Stores a non-negative safe integer as a little-endian 64-bit field, without making a BigInt. */
export function setUint64(view: DataView, offset: number, value: number): void {
  view.setUint32(offset, value >>> 0, true);
  view.setUint32(offset + 4, Math.floor(value / 2 ** 32), true);
}

/** Stores a `timespec` (1e9 parts to a second) or a `timeval` (1e6), rounded up so that a wait never ends early. */
export function setDuration(view: DataView, offset: number, milliseconds: number, partsPerSecond: 1e6 | 1e9): void {
  const parts = Math.ceil(milliseconds * (partsPerSecond / 1000));
  const seconds = Math.floor(parts / partsPerSecond);
  setUint64(view, offset, seconds);
  setUint64(view, offset + 8, parts - seconds * partsPerSecond);
}
