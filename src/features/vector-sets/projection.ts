// The matrix by which REDUCE shortens vectors. It has a row for each dimension that is kept.
import { countBits } from "../../common/vectors/records.ts";
import type { Block, Heap } from "../../core/bytes/heap.ts";

export class Projection {
  readonly inputs: number;
  readonly outputs: number;
  block: Block;
  readonly #heap: Heap;

  constructor(heap: Heap, inputs: number, outputs: number) {
    this.#heap = heap;
    this.inputs = inputs;
    this.outputs = outputs;
    this.block = heap.allocate(4 * inputs * outputs);
  }

  /** A view of the matrix. */
  get bytes(): Uint8Array {
    const start = this.#heap.offsetOf(this.block);
    return this.#heap.memoryOf(this.block).bytes.subarray(start, start + 4 * this.inputs * this.outputs);
  }

  /** A corner of a Hadamard matrix, as in Redis, so that a replica of either kind comes to the same one. */
  fill(): void {
    const matrix = this.#matrix();
    const scale = 1 / Math.fround(Math.sqrt(this.inputs));
    for (let row = 0, at = 0; row < this.outputs; row++) {
      for (let column = 0; column < this.inputs; column++) matrix[at++] = countBits(row & column) & 1 ? -scale : scale;
    }
  }

  apply(vector: Float32Array): Float32Array {
    const matrix = this.#matrix();
    return new Float32Array(this.outputs).map((_, row) => {
      let sum = 0;
      for (let i = 0; i < this.inputs; i++) sum += vector[i]! * matrix[row * this.inputs + i]!;
      return sum;
    });
  }

  #matrix(): Float32Array {
    const { buffer, byteOffset } = this.bytes;
    return new Float32Array(buffer, byteOffset, this.inputs * this.outputs);
  }
}
