// What JSON's commands work with. They all share one, since commands never run inside each other.
import type { Context, Host } from "../../core/api/contract.ts";
import { type CommandError, err } from "../../core/api/errors.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Hasher } from "../../core/store/hasher.ts";
import { MAX_PATH_BYTES } from "./limits.ts";
import { compilePath } from "./path/compiler.ts";
import { Matcher } from "./path/matcher.ts";
import { LEGACY_ROOT, type Path } from "./path/path.ts";
import type { Cursor } from "./store/cursor.ts";
import { Document } from "./store/document.ts";
import { Editor } from "./store/editor.ts";
import type { Pool } from "./store/pool.ts";
import { NOT_UTF8, parseJson } from "./text/parser.ts";
import { isUtf8 } from "./text/strings.ts";
import { startsWith } from "./text/syntax.ts";

export const NO_DOCUMENT: CommandError = err("could not perform this operation on a key that doesn't exist");

const CACHED_PATHS = 1024;
const MAX_CACHED_PATH_BYTES = 256;
const MAX_KEPT_BYTES = 64 * 1024;
const MODULE_EVENTS = "d";

export class Workspace {
  readonly document: Document = new Document();
  readonly matcher: Matcher = new Matcher();
  readonly editor: Editor;
  /** The text of a reply. */
  readonly output: ByteBuffer;
  /** A number for each match, kept from the planning of a change to the reply. */
  readonly results: number[] = [];
  readonly #paths: (Path | undefined)[] = Array(CACHED_PATHS).fill(undefined);
  readonly #hasher: Hasher;
  readonly #part: Slice = new Slice();

  constructor({ buffers, storage }: Host) {
    this.editor = new Editor(buffers);
    this.output = new ByteBuffer(buffers);
    this.#hasher = storage.hasher;
  }

  /** The path that is this argument, or the root if the request ends before. */
  pathAt({ args }: Context, index: number): Path {
    if (index >= args.count) return LEGACY_ROOT;
    const text = args.at(index);
    const { memory: { bytes }, start, length } = text;
    const slot = this.#hasher.hashOf(text) & (CACHED_PATHS - 1);
    const cached = this.#paths[slot];
    if (cached !== undefined && cached.text.length === length && startsWith(bytes, start, cached.text)) return cached;
    if (!isUtf8(bytes, start, start + length)) throw NOT_UTF8;
    const path = compilePath(text.text(MAX_PATH_BYTES + 1));
    if (length <= MAX_CACHED_PATH_BYTES) this.#paths[slot] = path;
    return path;
  }

  /** Opens the request's first key, and says whether the key exists. */
  open({ args, db }: Context, purpose: "read" | "write"): boolean {
    return this.document.open(db, args.at(1), purpose);
  }

  openToChange(context: Context): void {
    if (!this.open(context, "write")) throw NO_DOCUMENT;
  }

  find({ steps }: Path): Pool<Cursor> {
    return this.matcher.find(this.document.root, steps);
  }

  /** Adds a value to the editor's texts, and returns how deep its containers nest. */
  parse(json: Slice): number {
    return parseJson(json, this.editor.texts);
  }

  /** Applies the planned edits, and returns how many counted. */
  apply(): number {
    if (this.matcher.budget.isOn) this.editor.checkLength(this.document);
    return this.editor.apply(this.document);
  }

  /** Applies the planned edits, and sends the keyspace event if there were any. */
  commit(event: string): number {
    const count = this.apply();
    if (count > 0) this.notify(event);
    return count;
  }

  notify(event: string): void {
    this.document.db.notify(MODULE_EVENTS, event, this.document.key);
  }

  /** Valid until the next call, or until the buffer grows. */
  partOf({ contents }: ByteBuffer, from: number, to: number = contents.length): Slice {
    return this.#part.point(contents.memory, contents.start + from, to - from);
  }

  /** After each command, so that one large command leaves nothing large behind. */
  tidy(): void {
    this.matcher.clear();
    this.editor.forgetEdits();
    if (this.results.length > CACHED_PATHS) this.results.length = 0;
    this.#empty(this.output);
    this.#empty(this.editor.texts);
    this.#empty(this.editor.rewritten);
  }

  #empty(buffer: ByteBuffer): void {
    if (buffer.capacity > MAX_KEPT_BYTES) buffer.free();
    else buffer.clear();
  }
}
