// Writes the requests that clients send to a file, which the test reads.
import { appendFileSync, closeSync, fstatSync, openSync } from "node:fs";
import { wordAt } from "../../common/commands/shown-words.ts";
import type { Command, Session } from "../../core/api/contract.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";

/** Beyond this a word is cut short, as MONITOR does it. */
const MAX_WORD_BYTES = 16 * 1024 * 1024;

export class Recording {
  readonly #fd: number;

  constructor(path: string) {
    this.#fd = openSync(path, "a");
    // A crash may have cut the last line short.
    if (fstatSync(this.#fd).size > 0) appendFileSync(this.#fd, "\n");
  }

  add({ args }: Session, command: Command): void {
    const nameLength = command.name.split("|").length;
    const words = args.from(0).map((_, index) => {
      const text = bytesToText(wordAt(command, args, index, MAX_WORD_BYTES));
      return index < nameLength ? text.toUpperCase() : text;
    });
    appendFileSync(this.#fd, `${JSON.stringify(words)}\n`);
  }

  close(): void {
    closeSync(this.#fd);
  }
}
