// Writes a vector set with its graph. The elements may come in any order, so each is written just before it changes.
import { ModuleOpcode, moduleTypeId } from "../../common/rdb/module-values.ts";
import type { ValueOutput } from "../../core/api/data-type.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Int64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import * as form from "./rdb-form.ts";
import type { VectorSet } from "./vector-set.ts";

const ELEMENTS_PER_STEP = 32;
const label = new Slice();

export class SetWriter {
  readonly #set: VectorSet;
  readonly #output: ValueOutput;
  readonly #hasAttributes: boolean;

  /** Writes the header. */
  constructor(set: VectorSet, output: ValueOutput) {
    const { shape, projection } = set;
    this.#set = set;
    this.#output = output;
    this.#hasAttributes = set.labels.withAttributes > 0;
    output.number(moduleTypeId(form.TYPE_NAME, form.FORM));
    this.#number(shape.dimensions);
    this.#number(set.size);
    this.#number(form.QUANTIZATIONS.indexOf(shape.quantization) | shape.m << 8);
    this.#number((projection ? form.HAS_PROJECTION : 0) | (this.#hasAttributes ? form.HAS_ATTRIBUTES : 0));
    if (projection === undefined) return;
    this.#number(projection.inputs);
    this.#bytes(projection.bytes);
  }

  writeNow(): void {
    for (const slot of this.#set.labels.order) this.#element(slot);
    this.#output.number(ModuleOpcode.END);
  }

  writeInSlices(): Chore {
    const { labels: { order }, graph: { links } } = this.#set;
    const isOwed = new Uint8Array(order.reduce((last, slot) => Math.max(last, slot), 0) + 1);
    for (const slot of order) isOwed[slot] = 1;
    // A failure belongs to the snapshot, and must not stop a command halfway through the graph.
    const failures: unknown[] = [];
    links.watcher = (slot) => {
      if (isOwed[slot] !== 1 || failures.length > 0) return;
      isOwed[slot] = 0;
      try {
        this.#element(slot);
      } catch (error) {
        failures.push(error);
      }
    };
    return this.#visitAll(isOwed.length, failures);
  }

  *#visitAll(slots: number, failures: readonly unknown[]): Chore {
    const { links } = this.#set.graph;
    try {
      for (let slot = 0; slot < slots; slot++) {
        links.watcher!(slot);
        if ((slot + 1) % ELEMENTS_PER_STEP === 0) yield;
      }
    } finally {
      links.watcher = undefined;
    }
    if (failures.length > 0) throw failures[0];
    this.#output.number(ModuleOpcode.END);
  }

  #element(slot: number): void {
    const { labels, index, graph: { links } } = this.#set;
    const { bytes, norm, range } = index.storedAt(slot);
    const level = links.levelOf(slot);
    const numbers: Int64[] = [slot + 1, level | form.NODE_VERSION << 24];
    for (let layer = 0; layer <= level; layer++) {
      const neighbours = links.of(slot, layer);
      const distances = neighbours.map(({ distance }) => distance);
      const furthest = Math.max(0, ...distances);
      numbers.push(neighbours.length, links.capacityOf(layer), ...neighbours.map((other) => other.slot + 1));
      numbers.push(form.packFloats(0, furthest) | BigInt(Math.max(0, distances.indexOf(furthest))));
    }
    numbers.push(form.packFloats(norm, range));
    this.#string(labels.nameOf(slot, label));
    if (this.#hasAttributes) this.#string(labels.attributesOf(slot, label));
    this.#bytes(bytes);
    this.#number(numbers.length);
    for (const number of numbers) this.#number(number);
  }

  #number(value: Int64): void {
    this.#output.number(form.UNSIGNED_OPCODE);
    this.#output.number(value <= Number.MAX_SAFE_INTEGER ? Number(value) : value);
  }

  #string(value: Slice): void {
    this.#output.number(ModuleOpcode.STRING);
    this.#output.string(value);
  }

  #bytes(bytes: Uint8Array): void {
    const buffer = new ByteBuffer(this.#set.storage.heap);
    try {
      buffer.extend(bytes.length);
      buffer.contents.bytes().set(bytes);
      this.#string(buffer.contents);
    } finally {
      buffer.free();
    }
  }
}
