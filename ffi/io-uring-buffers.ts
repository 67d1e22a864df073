// Provided buffers: memory lent to a ring, from which the kernel takes a buffer when bytes arrive, not before.
// They are offered through a queue of `struct io_uring_buf`, whose tail lies in the first entry's spare field:
//
//   0         8        12       14     16
//   | address | length | number | tail |
import type { Address } from "./binding.ts";
import type { Ring } from "./io-uring.ts";
import { mapRange, Memory, setUint64, unmapRange } from "./memory.ts";

const REGISTER_PBUF_RING = 22;
const REGISTRATION = { size: 40, address: 0, entries: 8 } as const;
const ENTRY = { size: 16, address: 0, length: 8, number: 12 } as const;
const TAIL = 14;

export class ProvidedBuffers {
  readonly count: number;
  readonly size: number;
  readonly #address: Address;
  readonly #queue: Memory;
  #memory: Memory | undefined = undefined;

  /** Registers them as group 0. `count` is a power of two. */
  constructor(ring: Ring, count: number, size: number) {
    this.count = count;
    this.size = size;
    this.#address = mapRange(count * size);
    try {
      this.#queue = Memory.map(count * ENTRY.size);
      ring.register(REGISTER_PBUF_RING, REGISTRATION.size, (struct) => {
        setUint64(struct, REGISTRATION.address, this.#queue.address);
        struct.setInt32(REGISTRATION.entries, count, true);
      });
    } catch (error) {
      this.free();
      throw error;
    }
    for (let buffer = 0; buffer < count; buffer++) this.provide(buffer);
  }

  /** Made on first use: Bun counts the window as heap, and would collect garbage in the middle of the start. */
  get memory(): Memory {
    return this.#memory ??= new Memory(this.#address, this.count * this.size);
  }

  offsetOf(buffer: number): number {
    return buffer * this.size;
  }

  /** Gives a buffer back to the kernel. */
  provide(buffer: number): void {
    const { view } = this.#queue;
    const tail = view.getUint16(TAIL, true);
    const at = (tail & (this.count - 1)) * ENTRY.size;
    setUint64(view, at + ENTRY.address, this.#address + this.offsetOf(buffer));
    view.setInt32(at + ENTRY.length, this.size, true);
    view.setUint16(at + ENTRY.number, buffer, true);
    view.setUint16(TAIL, tail + 1, true);
  }

  /** Only after the ring is closed. */
  free(): void {
    unmapRange(this.#address, this.count * this.size);
    this.#queue?.unmap(); // missing if the constructor could not map it
  }
}
