// The allocator for native memory.
//
// A slab is one mapping, cut into blocks of one size. A block is named by a small integer, so that it fits in four
// bytes and is never boxed, though the heap may be far larger than the 4 GiB that one typed array can span:
//
//   | slab number: 17 bits | block within the slab: 14 bits |
//
// A slab whose last block is freed waits a while for reuse, and then goes back to the system a piece at a time.
// To empty a sparse slab, `beginEvacuation` marks it, and the owners of blocks pass each of theirs through `relocate`.
import { SystemError } from "../../../ffi/errno.ts";
import { Memory, unmapRange } from "../../../ffi/memory.ts";
import { invariant } from "./invariant.ts";
import { copyBytes, NO_MEMORY } from "./slice.ts";

export type Block = number;
/** No block has this name: slab 0 is never used. */
export const NO_BLOCK = 0;
export const MAX_BLOCK_BYTES: number = 2 ** 31;

const CACHE_LINE = 64;
const INDEX_BITS = 14;
const MAX_BLOCKS_PER_SLAB = 1 << INDEX_BITS;
const MAX_SLABS = 1 << (31 - INDEX_BITS);
/** A larger block gets a slab of its own. */
export const SLAB_BYTES = 1024 * 1024;
/** With more than this in empty slabs, some are unmapped before another is mapped. */
const MAX_SPARE_BYTES = 16 * 1024 * 1024;
/** A slab is not worth emptying if more of it is in use, or if that would gain less. */
const MAX_SPARSE_SHARE = 0.9;
const MIN_GAIN_BYTES = 16 * 1024;
/** Unmapping takes time for each page, so a large slab goes in pieces. */
const UNMAP_STEP_BYTES = 2 * 1024 * 1024;

export class OutOfMemoryError extends Error {
  override readonly name: string = "OutOfMemoryError";
}

/** Sizes step by 4 bytes up to 128, and from there by sixteen steps to each doubling, which wastes 6% at most. */
function sizeClassOf(size: number): number {
  if (size <= 128) return (size + 3) >> 2;
  const shift = 27 - Math.clz32(size - 1);
  return 16 * (shift - 2) + ((size - 1) >> shift) + 1;
}

function blockSizeOf(sizeClass: number): number {
  if (sizeClass <= 32) return sizeClass * 4;
  return (17 + ((sizeClass - 1) & 15)) * 2 ** (((sizeClass - 1) >> 4) + 1);
}

interface SizeClass {
  readonly blockSize: number;
  /** The slabs that are partly used. Blocks come from the last. */
  readonly open: Slab[];
  /** The slabs that are unused, oldest first. */
  readonly empty: Slab[];
}

interface Slab {
  readonly number: number;
  readonly sizeClass: SizeClass;
  readonly memory: Memory;
  readonly capacity: number;
  used: number;
  /** A list of freed blocks, each holding the next in its first four bytes. */
  firstFree: Block;
  /** How many blocks have ever been handed out. The rest are untouched, so they are zero and not resident. */
  touched: number;
  openIndex: number;
  /** Whether it has been empty since `retireIdleSlabs` last ran. */
  idle: boolean;
}

export class Heap {
  /** The size of all allocated blocks. */
  usedBytes: number = 0;
  /** An estimate of the JavaScript objects that go with blocks. Their owners keep it up. */
  objectBytes: number = 0;
  /** The size of the blocks that have been used and are now free, in slabs that still hold others. */
  wastedBytes: number = 0;
  /** Up to the largest that has been asked for. */
  readonly #classes: SizeClass[] = [];
  // By slab number. Reading a block needs only the last two, which are dense enough to stay in the cache.
  readonly #slabs: (Slab | undefined)[] = [undefined];
  readonly #memories: Memory[] = [NO_MEMORY];
  readonly #blockSizes: Uint32Array = new Uint32Array(MAX_SLABS);
  /** 1 for a slab that is being evacuated. It is not open, so no block is taken from it. */
  readonly #isLeaving: Uint8Array = new Uint8Array(MAX_SLABS);
  readonly #unusedNumbers: number[] = [];
  readonly #toUnmap: { address: number; size: number }[] = [];
  /** What has been touched of the empty slabs, and all that is in `#toUnmap`. */
  #spareBytes: number = 0;

  memoryOf(block: Block): Memory {
    return this.#memories[block >> INDEX_BITS]!;
  }

  offsetOf(block: Block): number {
    return Math.imul(block & (MAX_BLOCKS_PER_SLAB - 1), this.#blockSizes[block >> INDEX_BITS]!);
  }

  /** At least what was asked for; all of it may be used. */
  sizeOf(block: Block): number {
    return this.#blockSizes[block >> INDEX_BITS]!;
  }

  /** Reads the first two cache lines of so many blocks, and nothing else. The result means nothing. */
  touch(blocks: Int32Array, count: number): number {
    const memories = this.#memories;
    const blockSizes = this.#blockSizes;
    let read = 0;
    for (let i = 0; i < count; i++) {
      const block = blocks[i]!;
      if (block === NO_BLOCK) continue;
      const size = blockSizes[block >> INDEX_BITS]!;
      const at = Math.imul(block & (MAX_BLOCKS_PER_SLAB - 1), size);
      const { bytes } = memories[block >> INDEX_BITS]!;
      read ^= bytes[at]! ^ bytes[at + (size > CACHE_LINE ? CACHE_LINE : (size - 1) | 0)]!;
    }
    return read;
  }

  /** Whether `allocate(size)` would give a block just as large as this one. */
  suits(block: Block, size: number): boolean {
    const blockSize = this.sizeOf(block);
    return size <= blockSize && sizeClassOf(size) === sizeClassOf(blockSize);
  }

  /** A block of one byte or more, aligned to four. Throws `OutOfMemoryError` if the system has none to give. */
  allocate(size: number): Block {
    return this.#takeBlock(this.#openSlab(size));
  }

  allocateZeroed(size: number): Block {
    const slab = this.#openSlab(size);
    const untouched = slab.firstFree === NO_BLOCK;
    const block = this.#takeBlock(slab);
    if (!untouched) slab.memory.bytes.fill(0, this.offsetOf(block), this.offsetOf(block) + size);
    return block;
  }

  free(block: Block): void {
    const slab = this.#slabs[block >> INDEX_BITS]!;
    const { sizeClass } = slab;
    slab.memory.view.setInt32(this.offsetOf(block), slab.firstFree, true);
    slab.firstFree = block;
    this.usedBytes -= sizeClass.blockSize;
    this.wastedBytes += sizeClass.blockSize;
    if (slab.used-- === slab.capacity) slab.openIndex = sizeClass.open.push(slab) - 1;
    if (slab.used === 0) this.#setAside(slab);
  }

  /** Marks the sparsest slabs, as many as hold about `maxBytes` of blocks. Returns how many. */
  beginEvacuation(maxBytes: number): number {
    const shareOf = ({ used, touched }: Slab): number => used / touched;
    const sparse = this.#classes.flatMap(({ open }) => open).filter((slab) =>
      shareOf(slab) <= MAX_SPARSE_SHARE && (slab.touched - slab.used) * slab.sizeClass.blockSize >= MIN_GAIN_BYTES
    );
    let marked = 0;
    for (const slab of sparse.sort((a, b) => shareOf(a) - shareOf(b))) {
      this.#close(slab);
      this.#isLeaving[slab.number] = 1;
      marked++;
      // In a slab that has been used before, the blocks would leave as much resident as they do now.
      for (const spare of slab.sizeClass.empty.splice(0)) this.#retire(spare);
      if ((maxBytes -= slab.used * slab.sizeClass.blockSize) <= 0) break;
    }
    return marked;
  }

  /** Whether `relocate` would move it. This reads no block, so a walk can ask it of millions. */
  mustMove(block: Block): boolean {
    return this.#isLeaving[block >> INDEX_BITS] === 1;
  }

  /** Returns the block's name from now on. If it has moved, its size and bytes are the same, and the old name is free. */
  relocate(block: Block): Block {
    if (!this.mustMove(block)) return block;
    try {
      const moved = this.allocate(this.sizeOf(block));
      copyBytes(
        this.memoryOf(block),
        this.offsetOf(block),
        this.memoryOf(moved),
        this.offsetOf(moved),
        this.sizeOf(block),
      );
      this.free(block);
      return moved;
    } catch (error) {
      if (error instanceof OutOfMemoryError) return block;
      throw error;
    }
  }

  /** Opens again the marked slabs that still hold a block, and returns how many. */
  endEvacuation(): number {
    let left = 0;
    for (let number = 1; number < this.#slabs.length; number++) {
      if (this.#isLeaving[number] === 0) continue;
      const slab = this.#slabs[number]!;
      this.#isLeaving[number] = 0;
      slab.openIndex = slab.sizeClass.open.push(slab) - 1;
      left++;
    }
    return left;
  }

  /** Gives up the slabs that have stayed empty since the last call. `unmapStep` returns their memory. */
  retireIdleSlabs(): void {
    for (const { empty } of this.#classes) {
      if (empty.length === 0) continue;
      const idleCount = empty.findLastIndex((slab) => slab.idle) + 1;
      for (const slab of empty.splice(0, idleCount)) this.#retire(slab);
      for (const slab of empty) slab.idle = true;
    }
  }

  /** Returns a little retired memory to the system, and says whether there was any. */
  unmapStep(): boolean {
    const range = this.#toUnmap.at(-1);
    if (range === undefined) return false;
    const size = Math.min(range.size, UNMAP_STEP_BYTES);
    unmapRange(range.address, size);
    range.address += size;
    range.size -= size;
    this.#spareBytes -= size;
    if (range.size === 0) this.#toUnmap.pop();
    return true;
  }

  /** Every block that is allocated, found the slow way. Throws if a slab's counts or its free list are wrong. */
  allocatedBlocks(): Set<Block> {
    const blocks = new Set<Block>();
    let bytes = 0;
    let wasted = 0;
    for (const slab of this.#slabs) {
      if (slab === undefined) continue;
      const sizeBefore = blocks.size;
      for (let index = 0; index < slab.touched; index++) blocks.add((slab.number << INDEX_BITS) | index);
      for (let block = slab.firstFree; block !== NO_BLOCK; block = this.#nextFree(slab, block)) {
        invariant(
          block >> INDEX_BITS === slab.number && blocks.delete(block),
          "a free block is its slab's, and freed once",
        );
      }
      invariant(blocks.size - sizeBefore === slab.used, "a slab counts the blocks that are not free");
      bytes += slab.used * slab.sizeClass.blockSize;
      if (slab.used > 0) wasted += (slab.touched - slab.used) * slab.sizeClass.blockSize;
    }
    invariant(bytes === this.usedBytes && wasted === this.wastedBytes, "the slabs add up to the heap's counts");
    return blocks;
  }

  #nextFree(slab: Slab, block: Block): Block {
    return slab.memory.view.getInt32(this.offsetOf(block), true);
  }

  #takeBlock(slab: Slab): Block {
    let block = slab.firstFree;
    if (block === NO_BLOCK) block = (slab.number << INDEX_BITS) | slab.touched++;
    else {
      slab.firstFree = this.#nextFree(slab, block);
      this.wastedBytes -= slab.sizeClass.blockSize;
    }
    if (++slab.used === slab.capacity) slab.sizeClass.open.pop();
    this.usedBytes += slab.sizeClass.blockSize;
    return block;
  }

  #openSlab(size: number): Slab {
    if (size > MAX_BLOCK_BYTES) throw new OutOfMemoryError(`no block holds ${size} bytes`);
    const index = sizeClassOf(size);
    if (index >= this.#classes.length) this.#addClassesUpTo(index);
    const sizeClass = this.#classes[index]!;
    const { open } = sizeClass;
    if (open.length > 0) return open[open.length - 1]!;
    const spare = sizeClass.empty.pop();
    if (spare !== undefined) {
      this.#spareBytes -= touchedBytes(spare);
      this.wastedBytes += touchedBytes(spare);
    }
    const slab = spare ?? this.#mapSlab(sizeClass);
    slab.openIndex = open.push(slab) - 1;
    return slab;
  }

  #addClassesUpTo(last: number): void {
    const classes = this.#classes;
    while (classes.length <= last) classes.push({ blockSize: blockSizeOf(classes.length), open: [], empty: [] });
  }

  #setAside(slab: Slab): void {
    this.wastedBytes -= touchedBytes(slab);
    this.#spareBytes += touchedBytes(slab);
    if (this.#isLeaving[slab.number] === 1) {
      this.#isLeaving[slab.number] = 0;
      return this.#retire(slab);
    }
    this.#close(slab);
    slab.idle = false;
    slab.sizeClass.empty.push(slab);
  }

  /** Takes it off its class's open slabs. */
  #close(slab: Slab): void {
    const { open } = slab.sizeClass;
    invariant(open[slab.openIndex] === slab, "a slab that is partly used is open");
    const last = open.pop()!;
    if (last === slab) return;
    open[slab.openIndex] = last;
    last.openIndex = slab.openIndex;
  }

  #mapSlab(sizeClass: SizeClass): Slab {
    const capacity = Math.min(Math.max(Math.floor(SLAB_BYTES / sizeClass.blockSize), 1), MAX_BLOCKS_PER_SLAB);
    const size = capacity * sizeClass.blockSize;
    if (this.#spareBytes > MAX_SPARE_BYTES) this.#shedSpare(size);
    if (this.#unusedNumbers.length === 0 && this.#slabs.length === MAX_SLABS) {
      throw new OutOfMemoryError(`all ${MAX_SLABS} slabs are in use`);
    }
    const memory = mapOrThrow(size);
    const number = this.#unusedNumbers.pop() ?? this.#slabs.length;
    const slab = { number, sizeClass, memory, capacity, used: 0, firstFree: 0, touched: 0, openIndex: 0, idle: false };
    this.#slabs[number] = slab;
    this.#memories[number] = memory;
    this.#blockSizes[number] = sizeClass.blockSize;
    return slab;
  }

  /** Keeps a burst of changing sizes from piling up empty slabs faster than they are retired. */
  #shedSpare(bytes: number): void {
    const target = this.#spareBytes - bytes;
    for (const { empty } of this.#classes) {
      while (this.#spareBytes > target && (this.#toUnmap.length > 0 || empty.length > 0)) {
        if (!this.unmapStep()) this.#retire(empty.shift()!);
      }
    }
  }

  #retire(slab: Slab): void {
    const { number, memory } = slab;
    invariant(slab.used === 0, "a slab that is unmapped holds no block");
    this.#spareBytes += memory.size - touchedBytes(slab);
    this.#slabs[number] = undefined;
    this.#memories[number] = NO_MEMORY;
    this.#unusedNumbers.push(number);
    this.#toUnmap.push({ address: memory.address, size: memory.size });
  }
}

/** The rest is not resident. A value that grows leaves an empty slab in each size class, with one block touched. */
function touchedBytes({ touched, sizeClass }: Slab): number {
  return touched * sizeClass.blockSize;
}

function mapOrThrow(size: number): Memory {
  try {
    return Memory.map(size);
  } catch (cause) {
    throw cause instanceof SystemError ? new OutOfMemoryError(cause.message, { cause }) : cause;
  }
}
