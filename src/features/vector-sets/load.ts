// Reads a vector set with its graph. A link is kept if both of its ends have room, since Redis lets a node have more.
import { ModuleOpcode } from "../../common/rdb/module-values.ts";
import { DataError } from "../../common/rdb/source.ts";
import { MAX_LEVEL } from "../../common/vectors/graph.ts";
import { storedBytesOf } from "../../common/vectors/records.ts";
import type { ValueInput } from "../../core/api/data-type.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Int64 } from "../../core/bytes/int64.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { MISSING } from "../../core/store/entries.ts";
import * as form from "./rdb-form.ts";
import { MAX_DIMENSIONS, MAX_M, MIN_M, NO_ATTRIBUTES, VECTOR_SET, VectorSet } from "./vector-set.ts";

function check(isSound: boolean, part: string): asserts isSound {
  if (!isSound) throw new DataError(`a vector set has a malformed ${part}`);
}

function readNumber(input: ValueInput): Int64 {
  check(input.length() === form.UNSIGNED_OPCODE, "number");
  return input.number();
}

function readCount(input: ValueInput, max: number = Number.MAX_SAFE_INTEGER): number {
  const count = Number(readNumber(input));
  check(count >= 0 && count <= max, "count");
  return count;
}

function readString(input: ValueInput): Slice {
  check(input.length() === ModuleOpcode.STRING, "string");
  return input.string();
}

function readCopy(input: ValueInput, length: number): Uint8Array {
  const string = readString(input);
  check(string.length === length, "vector");
  return Uint8Array.from(string.bytes());
}

/** Reads an element's vector and links. `slots` has the elements so far, by their ids. */
function readNode(input: ValueInput, set: VectorSet, slot: number, slots: Map<number, number>): void {
  const { index, shape, graph: { links } } = set;
  const bytes = readCopy(input, storedBytesOf(shape.dimensions, shape.quantization));
  const numbers: Int64[] = [];
  for (let left = readCount(input); left > 0; left--) numbers.push(readNumber(input));
  const [id, level, version] = [Number(numbers[0]), Number(numbers[1]) & 0xff, Number(numbers[1]) >>> 24];
  check(numbers.length > 2 && level <= MAX_LEVEL && version <= form.NODE_VERSION && !slots.has(id), "node");
  const [norm, range] = form.unpackFloats(BigInt(numbers.at(-1)!));
  index.restore({ bytes, norm, range }, level);
  let at = 2;
  for (let layer = 0; layer <= level; layer++) {
    const end = at + 2 + Number(numbers[at]);
    check(end >= at + 2 && end < numbers.length, "layer");
    for (at += 2; at < end; at++) {
      const other = slots.get(Number(numbers[at]));
      if (other === undefined) continue;
      check(links.levelOf(other) >= layer, "link");
      links.join(slot, other, layer, index.distanceBetween(slot, other));
    }
    if (version > 0) at++;
  }
  check(at === numbers.length - 1, "node");
  slots.set(id, slot);
}

function readElements(input: ValueInput, set: VectorSet, size: number, hasAttributes: boolean): void {
  const name = new ByteBuffer(set.storage.heap);
  const slots = new Map<number, number>();
  try {
    // A new index hands out its slots from 0 up.
    for (let slot = 0; slot < size; slot++) {
      name.clear().append(readString(input));
      set.labels.write(slot, name.contents, hasAttributes ? readString(input) : NO_ATTRIBUTES);
      set.labels.order.push(slot);
      readNode(input, set, slot, slots);
    }
  } finally {
    name.free();
  }
  set.additions = size;
  check(set.labels.sort(), "list of names");
  check(input.length() === ModuleOpcode.END, "end");
}

export function loadSet(version: number, input: ValueInput, db: Database, key: Slice): void {
  if (version !== form.FORM) {
    throw new DataError(`it holds a vector set in version ${version} of its form, which aekv does not read`);
  }
  const [dimensions, size] = [readCount(input, MAX_DIMENSIONS), readCount(input)];
  const [settings, flags] = [readCount(input), readCount(input, form.HAS_PROJECTION | form.HAS_ATTRIBUTES)];
  const [quantization, m] = [form.QUANTIZATIONS[settings & 0xff], settings >>> 8];
  check(quantization !== undefined && dimensions > 0 && size > 0 && m >= MIN_M && m <= MAX_M, "header");
  const inputs = flags & form.HAS_PROJECTION ? readCount(input, MAX_DIMENSIONS) : 0;
  const matrix = inputs > 0 ? readCopy(input, 4 * inputs * dimensions) : undefined;
  VectorSet.build(db.storage, { dimensions, quantization, m, inputs }, (set) => {
    set.projection?.bytes.set(matrix!);
    readElements(input, set, size, (flags & form.HAS_ATTRIBUTES) !== 0);
    db.willChange(key);
    db.enlarge(key, MISSING, VECTOR_SET, set);
  });
}
