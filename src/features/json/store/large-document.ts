// A document that has outgrown its key's entry.
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Chore } from "../../../core/store/chores.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../../core/store/types.ts";
import { appendByte, appendRange } from "../text/syntax.ts";
import { Branch } from "./branch.ts";
import { Chunks } from "./chunks.ts";

export class LargeDocument implements LargeValue {
  readonly encoding: string = "raw";
  readonly store: Chunks;
  /** An array whose one element is the document, so that the root is an item like any other. */
  readonly top: Branch;

  constructor(storage: Storage, { memory, start, length }: Slice) {
    this.store = new Chunks(storage);
    this.top = new Branch(this.store, false, memory, start, start + length);
  }

  get size(): number {
    return this.store.count;
  }

  get bytes(): number {
    return this.top.bytes;
  }

  /** See `Branch.forEachPiece`. */
  forEachPiece(visit: (blockOrMinusByte: number, length: number) => void): void {
    const { block, length, child } = this.top.chunks[0]!;
    if (child === undefined) visit(block, length);
    else child.forEachPiece(visit);
  }

  clone(): LargeDocument {
    const text = new ByteBuffer(this.store.heap);
    try {
      appendPieces(this, text);
      return new LargeDocument(this.store.storage, text.contents);
    } finally {
      text.free();
    }
  }

  compact(): Chore {
    return this.top.compact();
  }

  verify(claim: Claim): void {
    this.top.verify(claim);
  }

  free(): Chore {
    return this.top.free();
  }
}

export function appendPieces(value: Branch | LargeDocument, output: ByteBuffer): void {
  const { heap } = value.store;
  value.forEachPiece((piece, length) => {
    if (piece < 0) appendByte(output, -piece);
    else appendRange(output, heap.memoryOf(piece), heap.offsetOf(piece), heap.offsetOf(piece) + length);
  });
}
