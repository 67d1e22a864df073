// Where writes are recorded, for the append-only file and the replicas. A feature provides it.
import type { Int64 } from "../bytes/int64.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Database } from "../store/database.ts";

/** A string is a byte string. */
export type JournalWord = Slice | string | Int64;

/** A record that is put together word by word, which makes no object. A slice must stay valid until `recordIn`. */
export interface Draft {
  add(word: JournalWord): Draft;
  addCopy(word: Slice): Draft;
  /** As `Journal.recordInstead`. */
  recordIn(db: number): void;
}

/** By default a command that has changed a key is recorded as it was sent. */
export interface Journal {
  /** False while there is no append-only file and no replication stream. */
  readonly isOn: boolean;
  /** If this moves while a command runs, the command has recorded its own form. */
  readonly recordCount: number;
  /** Call this from a write that a replay would not repeat exactly: it depends on the time, on chance or on rounding. */
  recordInstead(db: number, words: Arguments | readonly JournalWord[]): void;
  /** Begins a record of that command, in place of the last draft. */
  draft(name: string): Draft;
  /** Records a change that the server makes of itself. It does not stand for the command that is running. */
  recordAside(db: number, words: readonly JournalWord[]): void;
  /** Passes a command that changes no key on to the replicas. */
  relay(db: number, args: Arguments): void;
  /** Records the keys' present values, for a command that a replay might not repeat, such as one that failed halfway. */
  recordKeys(db: Database, keys: readonly Slice[]): void;
  /** The writes between these two are one transaction. They may nest. */
  beginTransaction(): void;
  endTransaction(): void;
  /** Hears that the records so far hold this client's last write. */
  noteWriter(session: object): void;
}

/** Records the writes of `work` as one transaction. */
export function recordAtomically(journal: Journal | undefined, work: () => void): void {
  journal?.beginTransaction();
  try {
    work();
  } finally {
    journal?.endTransaction();
  }
}
