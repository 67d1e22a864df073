// A handle on the HyperLogLog in one key, for the length of one command. It is a string: `HYLL`, a byte for the form,
// three unused bytes, the last count in eight bytes, whose top bit says that it is stale, and then the registers.
import { CommandError } from "../../core/api/errors.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { STRING } from "../../core/store/types.ts";
import { murmur64 } from "./murmur.ts";
import {
  DENSE_BYTES,
  denseRegister,
  estimate,
  mergeDense,
  rankOf,
  REGISTERS,
  setDenseRegister,
  writeDense,
} from "./registers.ts";
import {
  CORRUPT,
  describeRuns,
  joinRuns,
  MAX_SPARSE_RANK,
  mergeRuns,
  runBytes,
  runLength,
  runRank,
  writeRun,
} from "./runs.ts";

const MAGIC = 0x48594c4c; // HYLL
const FORM_AT = 4;
const COUNT_AT = 8;
const STALE_AT = 15;
const HEADER_BYTES = 16;
const STALE = 0x80;
const DENSE = 0;
const SPARSE = 1;
/** Only forged registers stand for more. */
const MAX_COUNT = 2 ** 63 - 1024;

const NOT_A_SKETCH = new CommandError("WRONGTYPE Key is not a valid HyperLogLog string value.");

const hash = new Int32Array(2);
/** The up to three runs that take the place of one run. */
const replacement = new Uint8Array(5);

export class Sketch {
  hasChanged: boolean = false;
  readonly #db: Database;
  readonly #key: Slice;
  readonly #value: Slice = new Slice();
  #entry: Entry;

  /** Throws if the key holds anything else. */
  constructor(db: Database, key: Slice, purpose: "read" | "write") {
    this.#db = db;
    this.#key = key;
    this.#entry = purpose === "read" ? db.read(key, STRING) : db.find(key, STRING);
    if (this.exists && !isSketch(db.valueOf(this.#entry, this.#value))) throw NOT_A_SKETCH;
  }

  /** Whether the key exists. If not, call only `create` or `mergeInto`. */
  get exists(): boolean {
    return this.#entry !== MISSING;
  }

  get isDense(): boolean {
    return this.exists && this.#value.byteAt(FORM_AT) === DENSE;
  }

  create(): void {
    this.#willChange();
    this.#resize(HEADER_BYTES + 2, 0);
    const { memory: { bytes, view }, start } = this.#value;
    bytes.fill(0, start, start + HEADER_BYTES);
    view.setUint32(start, MAGIC);
    bytes[start + FORM_AT] = SPARSE;
    writeRun(bytes, start + HEADER_BYTES, 0, REGISTERS);
    this.forgetCount();
  }

  add(element: Slice, maxSparseBytes: number): void {
    murmur64(element, hash);
    this.raise(hash[0]! & (REGISTERS - 1), rankOf(hash[0]!, hash[1]!), maxSparseBytes);
  }

  /** Gives a register this rank, unless it has a higher one. */
  raise(index: number, rank: number, maxSparseBytes: number): void {
    if (!this.isDense) {
      if (rank <= MAX_SPARSE_RANK && this.#raiseSparse(index, rank, maxSparseBytes)) return;
      this.makeDense();
    }
    const { memory: { bytes }, start } = this.#value;
    if (denseRegister(bytes, start + HEADER_BYTES, index) >= rank) return;
    this.forgetCount();
    setDenseRegister(bytes, start + HEADER_BYTES, index, rank);
  }

  /** Replaces the sketch's registers with `registers`, none of which is lower. */
  raiseAll(registers: Uint8Array, maxSparseBytes: number): void {
    if (this.isDense) {
      this.forgetCount();
      return writeDense(this.#value.memory.bytes, this.#value.start + HEADER_BYTES, registers);
    }
    for (let i = 0; i < REGISTERS; i++) if (registers[i]! > 0) this.raise(i, registers[i]!, maxSparseBytes);
  }

  /** Raises each of `registers` to this one's. */
  mergeInto(registers: Uint8Array): Uint8Array {
    const { memory: { bytes }, start, length } = this.#value;
    if (this.isDense) mergeDense(bytes, start + HEADER_BYTES, registers);
    else if (this.exists) mergeRuns(bytes, start + HEADER_BYTES, start + length, registers);
    return registers;
  }

  makeDense(): void {
    if (this.isDense) return;
    const registers = this.mergeInto(new Uint8Array(REGISTERS));
    this.#willChange();
    this.#resize(HEADER_BYTES + DENSE_BYTES, HEADER_BYTES);
    const { memory: { bytes }, start } = this.#value;
    bytes[start + FORM_AT] = DENSE;
    writeDense(bytes, start + HEADER_BYTES, registers);
  }

  /** Keeps the count in the header, which is a change to the value. */
  count(): bigint {
    const { memory: { view }, start } = this.#value;
    if (this.#value.byteAt(STALE_AT) >= STALE) {
      const count = countOf(this.mergeInto(new Uint8Array(REGISTERS)));
      // A replica's data is its primary's to change.
      if (this.#db.storage.expiredKeys === "hide") return count;
      this.#willChange();
      view.setBigInt64(start + COUNT_AT, count, true);
    }
    return view.getBigInt64(start + COUNT_AT, true);
  }

  forgetCount(): void {
    this.#willChange();
    this.#value.memory.bytes[this.#value.start + STALE_AT]! |= STALE;
  }

  describeRuns(): string {
    const { memory: { bytes }, start, length } = this.#value;
    return describeRuns(bytes, start + HEADER_BYTES, start + length);
  }

  /** False if the sparse form has no room for the rank. */
  #raiseSparse(index: number, rank: number, maxBytes: number): boolean {
    const { memory: { bytes }, start, length } = this.#value;
    const end = start + length;
    let at = start + HEADER_BYTES;
    let previous = at;
    let before = index;
    for (; at < end; at += runBytes(bytes[at]!)) {
      const registers = runLength(bytes, at);
      if (before < registers) break;
      before -= registers;
      previous = at;
    }
    if (at >= end || at + runBytes(bytes[at]!) > end) throw CORRUPT;
    const oldRank = runRank(bytes[at]!);
    if (oldRank >= rank) return true;

    let added = writeRun(replacement, 0, oldRank, before);
    added = writeRun(replacement, added, rank, 1);
    added = writeRun(replacement, added, oldRank, runLength(bytes, at) - before - 1);
    const growth = added - runBytes(bytes[at]!);
    if (growth > 0 && length + growth > maxBytes) return false;
    this.#replaceRun(at - start, added, growth, previous - start);
    return true;
  }

  /** Puts the first `added` bytes of `replacement` in place of the run at `offset`. */
  #replaceRun(offset: number, added: number, growth: number, previousOffset: number): void {
    const oldLength = this.#value.length;
    this.forgetCount();
    if (growth > 0) this.#resize(oldLength + growth, oldLength);
    const { memory: { bytes }, start } = this.#value;
    const tail = start + offset + added;
    if (growth !== 0) bytes.copyWithin(tail, tail - growth, start + oldLength);
    for (let i = 0; i < added; i++) bytes[start + offset + i] = replacement[i]!;
    const length = joinRuns(bytes, start + previousOffset, start + oldLength + growth) - start;
    if (length !== this.#value.length) this.#resize(length, length);
  }

  #willChange(): void {
    if (!this.hasChanged) this.#db.willChange(this.#key);
    this.hasChanged = true;
  }

  #resize(length: number, keptBytes: number): void {
    this.#entry = this.#db.resize(this.#key, this.#entry, STRING, length, keptBytes);
    this.#db.valueOf(this.#entry, this.#value);
  }
}

export function countOf(registers: Uint8Array): bigint {
  return BigInt(Math.min(estimate(registers), MAX_COUNT));
}

function isSketch(value: Slice): boolean {
  if (value.length < HEADER_BYTES || value.memory.view.getUint32(value.start) !== MAGIC) return false;
  const form = value.byteAt(FORM_AT);
  return form === SPARSE || (form === DENSE && value.length === HEADER_BYTES + DENSE_BYTES);
}
