// Reads the hash or the JSON document of a key, without counting as a use of it.
import type { Host } from "../../core/api/contract.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Database } from "../../core/store/database.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import { HASH, HashHandle } from "../hashes/index.ts";
import { compilePath, Document, JSON_TYPE, Matcher } from "../json/index.ts";
import type { Definition } from "./definition.ts";
import { slice } from "./shelf.ts";

const MAX_KEPT_PATHS = 1024;

/** One key at a time, until the next change. All text is in byte strings. */
export class Source {
  /** When the key, or one of its fields, expires next. */
  deadline: number = Infinity;
  readonly #db: Database;
  readonly #key: ByteBuffer;
  readonly #text: ByteBuffer;
  readonly #hash: HashHandle = new HashHandle();
  readonly #document: Document = new Document();
  readonly #matcher: Matcher = new Matcher();
  readonly #paths: Map<string, ReturnType<typeof compilePath>> = new Map();
  #on: Definition["on"] = "hash";

  constructor({ buffers, databases }: Host) {
    this.#db = databases[0]!;
    this.#key = new ByteBuffer(buffers);
    this.#text = new ByteBuffer(buffers);
  }

  /** Says whether the key is there, and of that type. */
  open(name: string, on: Definition["on"]): boolean {
    const db = this.#db;
    const key = slice(this.#key, name);
    const entry = db.peek(key);
    if (entry === MISSING || db.typeOf(entry) !== (on === "hash" ? HASH : JSON_TYPE)) return false;
    this.#on = on;
    this.deadline = db.deadlineOf(entry) === NEVER ? Infinity : Number(db.deadlineOf(entry));
    if (on === "json") return this.#document.openEntry(db, key, entry);
    const hash = this.#hash.openEntry(db, key, entry);
    if (hash.earliestDeadline === Infinity) return true;
    const places = hash.places();
    for (const place of places) this.deadline = Math.min(this.deadline, hash.deadlineAt(place));
    return places.length > 0;
  }

  /** A hash's field, or the JSON text of each match of a path. */
  textsAt(path: string): string[] {
    if (this.#on === "hash") {
      const value = this.#hash.get(slice(this.#text, path));
      return value === undefined ? [] : [value.text()];
    }
    if (this.#paths.size > MAX_KEPT_PATHS) this.#paths.clear();
    if (!this.#paths.has(path)) this.#paths.set(path, compilePath(path));
    this.#matcher.budget.reset(true);
    return this.#matcher.find(this.#document.root, this.#paths.get(path)!.steps).toArray().map((cursor) => {
      cursor.appendTo(this.#text.clear());
      return this.#text.contents.text();
    });
  }

  /** As a reply shows it: the first match, and a JSON string without its quotes. */
  shownAt(path: string): string | undefined {
    const [text] = this.textsAt(path);
    return this.#on === "json" && text?.startsWith('"') ? JSON.parse(text) : text;
  }

  content(): [string, string][] {
    const hash = this.#hash;
    if (this.#on === "json") return [["$", this.textsAt("$")[0]!]];
    return hash.places().map((place) => [hash.memberAt(place).text(), hash.valueAt(place).text()]);
  }

  release(): void {
    this.#key.free();
    this.#text.free();
  }
}
