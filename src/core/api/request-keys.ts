// The one way to find the keys of a request: those at fixed places, counted ones, and those after a keyword.
import { parseInt64 } from "../bytes/int64.ts";
import type { Slice } from "../bytes/slice.ts";
import { Arguments } from "../resp/arguments.ts";
import type { Command } from "./contract.ts";
import type { KeyRange, KeySearch, KeyUse } from "./key-ranges.ts";

/** Reused, so what it gives is valid until the next `read`. */
export class RequestKeys {
  count: number = 0;
  /** A count of keys is wrong, or a keyword is missing. The command will refuse the request by itself. */
  isMalformed: boolean = false;
  #args: Arguments = new Arguments();
  readonly #indexes: number[] = [];
  readonly #sources: (KeyRange | KeySearch)[] = [];

  /** The request must have the command's arity. */
  read(command: Command, args: Arguments): this {
    const { keys } = command;
    this.#args = args;
    this.count = 0;
    this.isMalformed = false;
    for (let i = 0; i < keys.length; i++) this.#addRange(keys[i]!);
    const search = command.keySearch;
    if (search !== undefined) this.#addFound(search);
    return this;
  }

  at(index: number): Slice {
    return this.#args.at(this.#indexes[index]!);
  }

  useAt(index: number): readonly KeyUse[] {
    const source = this.#sources[index]!;
    return ("useIn" in source ? source.useIn?.(this.#args) : undefined) ?? source.use;
  }

  list(): Slice[] {
    return Array.from({ length: this.count }, (_, index) => this.at(index));
  }

  #addRange(range: KeyRange): void {
    const { first, step } = range;
    const { count: words } = this.#args;
    let last = range.last < 0 ? words + range.last : range.last;
    if (range.isCounted) {
      const count = Number(parseInt64(this.#args.at(first - 1)) ?? -1);
      last = first - 1 + step * count;
      this.isMalformed ||= count < (range.mayBeEmpty ? 0 : 1);
    }
    this.isMalformed ||= last >= words;
    for (let index = first; index <= last && index < words; index += step) this.#add(index, range);
  }

  #addFound(search: KeySearch): void {
    const found = search.find(this.#args);
    if (found === undefined) this.isMalformed = true;
    else for (let i = 0; i < found.length; i++) this.#add(found[i]!, search);
  }

  #add(index: number, source: KeyRange | KeySearch): void {
    this.#indexes[this.count] = index;
    this.#sources[this.count++] = source;
  }
}
