// Commands in the form that a client would send them, waiting to go to the append-only file or to the replicas.
import type { JournalWord } from "../../core/api/journal.ts";
import { type Heap, OutOfMemoryError } from "../../core/bytes/heap.ts";
import { Slice, writeText } from "../../core/bytes/slice.ts";
import { OutputBuffer } from "../../core/net/output-buffer.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { Reply } from "../../core/resp/reply.ts";

/** For a command that means the same in every database. */
export const ANY_DATABASE = -1;

const MULTI_WORDS: readonly string[] = ["MULTI"];
const EXEC_WORDS: readonly string[] = ["EXEC"];

export class CommandLog {
  readonly pending: OutputBuffer;
  /** Whether something is missing, for lack of memory. Only a new snapshot makes up for that. */
  hasGap: boolean = false;
  /** For the replicas: where in their stream the pending bytes start. */
  offset: number = 0;
  /** A command has the form of a reply: an array of bulk strings. */
  readonly #encoder: Reply;
  #selected: number = ANY_DATABASE;
  #isInTransaction: boolean = false;
  #stampedSecond: number = 0;

  constructor(heap: Heap) {
    this.pending = new OutputBuffer(heap, Infinity);
    this.#encoder = new Reply(this.pending);
  }

  /** The database that a reader has selected after the last command. Undefined in the middle of a transaction. */
  get selected(): number | undefined {
    return this.#isInTransaction ? undefined : Math.max(this.#selected, 0);
  }

  /** Adds a whole line, unless there is no memory for it. */
  addComment(line: Slice): void {
    try {
      this.pending.append(line);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  /** With `isAtomic`, opens a transaction or joins the open one. */
  add(db: number, words: Arguments | readonly JournalWord[], isAtomic: boolean = false): void {
    try {
      if (isAtomic && !this.#isInTransaction) this.#addWords(MULTI_WORDS);
      if (isAtomic) this.#isInTransaction = true;
      if (db !== this.#selected && db !== ANY_DATABASE) this.#addWords(["SELECT", this.#selected = db]);
      if ("count" in words) this.#addRequest(words);
      else this.#addWords(words);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.hasGap = true;
    }
  }

  /** Notes the time once a second, but never inside a transaction, so that a cut at the note leaves none half done. */
  stamp(unixMs: number): void {
    const second = Math.floor(unixMs / 1000);
    if (second === this.#stampedSecond || this.#isInTransaction) return;
    const line = `#TS:${this.#stampedSecond = second}\r\n`;
    try {
      this.pending.reserve(line.length);
      this.pending.position = writeText(line, this.pending.memory, this.pending.position);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.hasGap = true;
    }
  }

  endTransaction(): void {
    if (this.#isInTransaction) this.add(ANY_DATABASE, EXEC_WORDS);
    this.#isInTransaction = false;
  }

  /** Drops what is pending, for a reader that starts from a snapshot. */
  restart(): void {
    this.pending.truncate(0);
    this.#selected = ANY_DATABASE;
    this.#stampedSecond = 0;
    this.hasGap = this.#isInTransaction = false;
  }

  #addRequest(args: Arguments): void {
    this.#encoder.array(args.count);
    for (let i = 0; i < args.count; i++) this.#encoder.bulk(args.at(i));
  }

  #addWords(words: readonly JournalWord[]): void {
    this.#encoder.array(words.length);
    for (let i = 0; i < words.length; i++) {
      const word = words[i]!;
      if (word instanceof Slice) this.#encoder.bulk(word);
      else this.#encoder.text(String(word));
    }
  }
}
