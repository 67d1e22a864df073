// The one record that is being put together.
import { RequestBuilder } from "../../common/calling/request-builder.ts";
import type { Draft, JournalWord } from "../../core/api/journal.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export class RecordDraft implements Draft {
  readonly #words: RequestBuilder;
  readonly #record: (db: number, words: Arguments) => void;

  constructor(heap: Heap, record: (db: number, words: Arguments) => void) {
    this.#words = new RequestBuilder(heap);
    this.#record = record;
  }

  begin(name: string): Draft {
    this.#words.clear();
    return this.add(name);
  }

  add(word: JournalWord): Draft {
    if (typeof word === "object") this.#words.addBorrowed(word);
    else if (typeof word === "number") this.#words.addNumber(word);
    else this.#words.addText(String(word));
    return this;
  }

  addCopy(word: Slice): Draft {
    this.#words.addBlank(word.length).write(0, word);
    return this;
  }

  recordIn(db: number): void {
    this.#record(db, this.#words.args);
    this.#words.clear();
  }
}
