// What a replica's own clients write. The primary knows nothing of it, so it would never expire such a key, and no
// other server has it at the same offset.
import type { Host } from "../../core/api/contract.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import type { KeyObserver } from "../../core/store/types.ts";

const KEYS_PER_TICK = 2000;

export class LocalWrites implements KeyObserver {
  /** The writes since the data last was the primary's alone. A command that was passed over counts as a write. */
  count: number = 0;
  readonly #server: Host;
  /** Each name is a database's id, a space and a key that may expire. */
  readonly #names: Set<string> = new Set();

  constructor(server: Host) {
    this.#server = server;
  }

  keyWillChangeQuietly(db: number, key: Slice): void {
    this.keyWillChange(db, key);
  }

  keyWillChange(db: number, key: Slice): void {
    if (this.#isLocal) {
      this.count++;
      this.#names.add(`${db} ${key.text()}`);
    } else if (this.#names.size > 0) {
      this.#names.delete(`${db} ${key.text()}`);
    }
  }

  databaseWillChange(): void {
    if (this.#isLocal) this.count++;
  }

  /** Looks at some of the keys, in turn, and deletes those that have expired. */
  expireSome(): void {
    const { buffers, databases, storage } = this.#server;
    if (this.#names.size === 0 || storage.role.isPaused) return;
    const bytes = new ByteBuffer(buffers);
    let left = Math.min(this.#names.size, KEYS_PER_TICK);
    try {
      for (const name of this.#names) {
        if (left-- === 0) break;
        const db = databases[parseInt(name)]!;
        const key = bytes.clear().appendText(name.slice(name.indexOf(" ") + 1)).contents;
        db.expireEvenIfHidden(key);
        this.#names.delete(name);
        if (db.deadlineOf(db.peek(key)) !== NEVER) this.#names.add(name);
      }
    } finally {
      bytes.free();
    }
  }

  clear(): void {
    this.count = 0;
    this.#names.clear();
  }

  get #isLocal(): boolean {
    return !this.#server.storage.role.isReplaying;
  }
}
