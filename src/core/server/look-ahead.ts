// Reads a batch of requests before any of them runs: finds their commands, and lets the lookups of all their keys and
// members overlap. It changes no result.
import type { Command, Commands } from "../api/contract.ts";
import type { WordRange } from "../api/key-ranges.ts";
import { Slice } from "../bytes/slice.ts";
import { MAX_BATCH, type RequestParser } from "../resp/request-parser.ts";
import type { Database } from "../store/database.ts";
import { MAX_PREFETCHED } from "../store/prefetcher.ts";

/** The command of each request of a batch. Undefined where a request names none. */
export type BatchCommands = readonly (Command | undefined)[];

export class LookAhead {
  readonly commands: (Command | undefined)[] = Array.from({ length: MAX_BATCH }, () => undefined);
  /** A run is requests in a row with one command and one number of words. Each end is by its run's first request. */
  readonly #runEnds: Int32Array = new Int32Array(MAX_BATCH);
  readonly #words: Slice[] = Array.from({ length: MAX_PREFETCHED }, () => new Slice());

  read(batch: RequestParser, table: Commands, db: Database): void {
    let keyCount = 0;
    let hasMembers = false;
    for (let first = 0; first < batch.count; first = this.#runEnds[first]!) {
      const args = batch.request(first);
      const command = this.commands[first] = table.find(args);
      const end = this.#runEnds[first] = command === undefined ? first + 1 : batch.endOfRun(first, command.shortName);
      for (let i = first + 1; i < end; i++) this.commands[i] = command;
      if (command === undefined || command.keys.length === 0) continue;
      keyCount = this.#addWords(command.keys[0]!, batch, first, end, keyCount);
      hasMembers ||= command.members !== undefined;
    }
    if (keyCount > 1) db.prefetch(this.#words, keyCount);
    if (hasMembers) this.#prefetchMembers(batch, db);
  }

  /** Takes together the members of the requests in a row that are on one key. */
  #prefetchMembers(batch: RequestParser, db: Database): void {
    let key: Slice | undefined;
    let count = 0;
    for (let first = 0; first < batch.count; first = this.#runEnds[first]!) {
      const members = this.commands[first]?.members;
      if (members === undefined || batch.request(first).count <= members.first) continue;
      for (let i = first; i < this.#runEnds[first]!; i++) {
        const itsKey = batch.request(i).at(1);
        if (key === undefined || !key.equals(itsKey)) {
          if (count > 1) db.prefetchMembers(key!, this.#words, count);
          key = itsKey;
          count = 0;
        }
        count = this.#addWords(members, batch, i, i + 1, count);
      }
    }
    if (count > 1) db.prefetchMembers(key!, this.#words, count);
  }

  /** Adds these words of the requests of a run, as many as there is room for, and returns the new count. */
  #addWords(range: WordRange, batch: RequestParser, first: number, end: number, count: number): number {
    const wordCount = batch.request(first).count;
    const last = range.last < 0 ? wordCount + range.last : Math.min(range.last, wordCount - 1);
    for (let word = range.first; word <= last && count < MAX_PREFETCHED; word += range.step) {
      count = batch.collectWord(word, first, end, this.#words, count);
    }
    return count;
  }
}
