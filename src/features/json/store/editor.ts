// Changes a document. A command first plans all its edits, which may fail and changes nothing, and then applies them.
// Each edit replaces a range of one piece of text: the packed document, or a chunk. Only those pieces are rewritten.
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../../core/bytes/heap.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { MAX_TEXT_BYTES, TOO_LONG } from "../limits.ts";
import { appendByte, appendRange, COMMA, isCloser, isOpener } from "../text/syntax.ts";
import { type Branch, type Chunk, MAX_CHUNK_BYTES, MAX_WHOLE_BYTES } from "./branch.ts";
import { Cursor } from "./cursor.ts";
import type { Document } from "./document.ts";
import { Pool } from "./pool.ts";

class Edit {
  chunk: Chunk | undefined = undefined;
  from: number = 0;
  to: number = 0;
  /** The new text, as offsets in `Editor.texts`. */
  textFrom: number = 0;
  textTo: number = 0;
  /** Whole items come or go, so the commas around them need care. */
  isOfItems: boolean = false;
  isOfChunkItems: boolean = false;
}

/** A branch with more chunks is freed in the background. */
const MAX_FREED_AT_ONCE = 64;
/** In place of a byte, at either end of the text. */
const NONE = -1;

export class Editor {
  /** The canonical texts that edits bring in. */
  readonly texts: ByteBuffer;
  readonly rewritten: ByteBuffer;
  readonly #edits: Pool<Edit> = new Pool(() => new Edit());
  readonly #item: Cursor = new Cursor();
  readonly #source: Slice = new Slice();
  #addedBytes: number = 0;
  /** How far `#source` has gone into `rewritten`. */
  #copied: number = 0;

  constructor(heap: Heap) {
    this.texts = new ByteBuffer(heap);
    this.rewritten = new ByteBuffer(heap);
  }

  /** Where the next text will start. */
  get textEnd(): number {
    return this.texts.contents.length;
  }

  // Planning

  replace(value: Cursor, textFrom: number, textTo: number): void {
    this.#plan(value.chunk, value.start, value.end, textFrom, textTo);
  }

  /** Puts text before a string's last quote. */
  extendString(value: Cursor, textFrom: number, textTo: number): void {
    this.#plan(value.chunk, value.end - 1, value.end - 1, textFrom, textTo);
  }

  remove(item: Cursor): void {
    this.#planItems(item, item.item, item.end, 0, 0);
  }

  /** Removes an array's elements from the number `first` up to `end`. */
  removeRange(array: Cursor, first: number, end: number): void {
    const item = this.#item;
    let edit: Edit | undefined;
    for (let has = first < end && item.toElement(array, first); has && item.index < end; has = item.toNext()) {
      if (edit !== undefined && edit.chunk === item.chunk) edit.to = item.end;
      else edit = this.#planItems(item, item.item, item.end, 0, 0);
    }
  }

  /** The text is one item or more, with commas between them. */
  insertBefore(item: Cursor, textFrom: number, textTo: number): void {
    this.#planItems(item, item.item, item.item, textFrom, textTo);
  }

  append(container: Cursor, textFrom: number, textTo: number): void {
    const { branch } = container;
    const chunk = branch === undefined ? container.chunk : branch.chunks[branch.chunks.length - 1]!;
    const at = branch === undefined ? container.end - 1 : branch.store.heap.offsetOf(chunk!.block) + chunk!.length;
    const edit = this.#plan(chunk, at, at, textFrom, textTo);
    edit.isOfItems = true;
    edit.isOfChunkItems = branch !== undefined;
  }

  forgetEdits(): void {
    this.#edits.clear();
    this.#addedBytes = 0;
  }

  checkLength({ large }: Document): void {
    if ((large?.store.textBytes ?? 0) + this.#addedBytes > MAX_TEXT_BYTES) throw TOO_LONG;
  }

  /** Returns the number of edits that count: an edit inside a range that another replaces does not. */
  apply(document: Document): number {
    const edits = this.#edits;
    let count = edits.count;
    if (count === 0) return 0;
    if (document.large === undefined) {
      if (count === 1) this.#rewriteWithOne(document.packed, edits.at(0));
      else count = this.#rewrite(document.packed, edits.toArray());
      document.store(this.rewritten.contents);
    } else if (count > 1 || !this.#applyInPlace(document, edits.at(0))) {
      count = this.#recut(document);
    }
    this.forgetEdits();
    return count;
  }

  #plan(chunk: Chunk | undefined, from: number, to: number, textFrom: number, textTo: number): Edit {
    const edit = this.#edits.add();
    edit.chunk = chunk;
    edit.from = from;
    edit.to = to;
    edit.textFrom = textFrom;
    edit.textTo = textTo;
    edit.isOfItems = edit.isOfChunkItems = false;
    this.#addedBytes += textTo - textFrom - (to - from);
    return edit;
  }

  #planItems(item: Cursor, from: number, to: number, textFrom: number, textTo: number): Edit {
    const edit = this.#plan(item.chunk, from, to, textFrom, textTo);
    edit.isOfItems = true;
    edit.isOfChunkItems = item.isChunkItem;
    return edit;
  }

  // Applying to a large document

  /** The everyday case, in which the chunk stays one chunk. Says whether this is such a case. */
  #applyInPlace({ db, key }: Document, edit: Edit): boolean {
    const chunk = edit.chunk!;
    if (chunk.child !== undefined) return false;
    const { owner } = chunk;
    const old = this.#textOf(chunk);
    this.#rewriteWithOne(old, edit);
    const { memory, start, length } = this.rewritten.contents;
    const staysAlone = chunk.count === 1 && !edit.isOfChunkItems;
    if (length === 0 || length > (staysAlone ? MAX_WHOLE_BYTES : MAX_CHUNK_BYTES)) return false;
    db.willChange(key);
    const block = owner.store.blockFor(chunk, length);
    if (edit.isOfChunkItems) {
      const texts = this.texts.contents;
      owner.recount(chunk, old.memory, edit.from, edit.to, -1);
      owner.recount(chunk, texts.memory, texts.start + edit.textFrom, texts.start + edit.textTo, 1);
    }
    owner.store.fill(chunk, block, memory, start, start + length);
    return true;
  }

  /** Makes all the new chunks before any goes in, so that a lack of memory changes nothing. */
  #recut({ db, key }: Document): number {
    const successors = new Map<Chunk, Chunk[]>();
    const counts = new Map<Branch, number>();
    try {
      for (const [chunk, edits] of Map.groupBy(this.#edits.toArray(), (edit) => edit.chunk!)) {
        counts.set(chunk.owner, (counts.get(chunk.owner) ?? 0) + this.#rewrite(this.#textOf(chunk), edits));
        const { memory, start, length } = this.rewritten.contents;
        successors.set(chunk, chunk.owner.cut(memory, start, start + length, chunk.child));
      }
    } catch (error) {
      for (const [chunk, made] of successors) chunk.owner.discard(made, chunk.child);
      throw error;
    }
    db.willChange(key);
    for (const [owner, pairs] of Map.groupBy(successors, ([chunk]) => chunk.owner)) owner.replace(new Map(pairs));
    for (const [{ child }, made] of successors) {
      if (child === undefined || made.some((chunk) => chunk.child === child)) continue;
      let chunkCount = 0;
      for (const branch of child.branches()) {
        counts.delete(branch);
        chunkCount += branch.chunks.length;
      }
      if (chunkCount > MAX_FREED_AT_ONCE) db.storage.doLater(child.free());
      else db.storage.doNow(child.free());
    }
    return [...counts.values()].reduce((sum, count) => sum + count, 0);
  }

  #textOf({ owner: { store: { heap } }, block, length }: Chunk): Slice {
    return this.#source.point(heap.memoryOf(block), heap.offsetOf(block), length);
  }

  // Rewriting one piece of text

  #rewriteWithOne(source: Slice, edit: Edit): void {
    this.#begin(source);
    this.#splice(source, edit);
    this.#copyUpTo(source, source.start + source.length);
  }

  #rewrite(source: Slice, edits: Edit[]): number {
    let count = 0;
    this.#begin(source);
    for (const edit of edits.sort((a, b) => a.from - b.from)) {
      if (edit.from < this.#copied) continue;
      this.#splice(source, edit);
      count++;
    }
    this.#copyUpTo(source, source.start + source.length);
    return count;
  }

  #begin(source: Slice): void {
    this.rewritten.clear();
    this.#copied = source.start;
  }

  #copyUpTo({ memory }: Slice, to: number): void {
    appendRange(this.rewritten, memory, this.#copied, to);
    this.#copied = to;
  }

  #splice(source: Slice, { from, to, textFrom, textTo, isOfItems }: Edit): void {
    const output = this.rewritten;
    const texts = this.texts.contents;
    this.#copyUpTo(source, from);
    this.#copied = to;
    const before = output.contents.length === 0 ? NONE : output.contents.byteAt(output.contents.length - 1);
    const after = to === source.start + source.length ? NONE : source.memory.bytes[to]!;
    if (isOfItems && textFrom === textTo) {
      if (after === COMMA) this.#copied++;
      else if (before === COMMA) output.contents.length--;
      return;
    }
    if (isOfItems && before !== NONE && before !== COMMA && !isOpener(before)) appendByte(output, COMMA);
    appendRange(output, texts.memory, texts.start + textFrom, texts.start + textTo);
    if (isOfItems && after !== NONE && !isCloser(after)) appendByte(output, COMMA);
  }
}
