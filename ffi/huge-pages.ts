// Memory in pages of 2 MiB, where Linux grants them. A lookup in a large table then seldom misses the TLB, which in a
// virtual machine costs more than missing the cache.
import { libc } from "./libc.ts";
import { Memory, unmapRange } from "./memory.ts";
import { platform } from "./platform.ts";
import { word } from "./runtime.ts";

const MADV_HUGEPAGE = 14;
const HUGE_PAGE_BYTES = 2 * 1024 * 1024;
const REGION_BYTES = 16 * HUGE_PAGE_BYTES;
/** The largest ordinary page of any platform, so that each piece can be unmapped alone. */
const PAGE_BYTES = 64 * 1024;

function roundUp(bytes: number, unit: number): number {
  return Math.ceil(bytes / unit) * unit;
}

export class HugePages {
  /** What is left of the region that small pieces are cut from, side by side. */
  #next: number = 0;
  #end: number = 0;

  /** Like `Memory.map`, but a first write makes the whole huge page around it resident. */
  map(size: number): Memory {
    if (platform.os !== "linux") return Memory.map(size);
    const rounded = roundUp(size, PAGE_BYTES);
    if (rounded >= HUGE_PAGE_BYTES) return new Memory(mapAligned(rounded), rounded);
    if (this.#next + rounded > this.#end) {
      const region = mapAligned(REGION_BYTES);
      if (this.#end > this.#next) unmapRange(this.#next, this.#end - this.#next);
      [this.#next, this.#end] = [region, region + REGION_BYTES];
    }
    this.#next += rounded;
    return new Memory(this.#next - rounded, rounded);
  }
}

function mapAligned(size: number): number {
  const { address } = Memory.map(size + HUGE_PAGE_BYTES);
  const start = roundUp(address, HUGE_PAGE_BYTES);
  if (start > address) unmapRange(address, start - address);
  unmapRange(start + size, address + HUGE_PAGE_BYTES - start);
  libc.madvise(word(start), word(size), MADV_HUGEPAGE); // where it fails, the pages are ordinary ones
  return start;
}
