// One index, and the work that keeps it true to the keys: a scan of those that were there, and those changed since.
import type { Host } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import { type Definition, parseDefinition } from "./definition.ts";
import { Documents } from "./documents.ts";
import type { Source } from "./source.ts";
import { Words } from "./words.ts";

const KEYS_PER_SCAN = 16;
const DUE_AT_ONCE = 16;

export class SearchIndex {
  readonly name: string;
  /** The FT.CREATE that makes it, which is how it is saved. */
  readonly command: readonly string[];
  readonly definition: Definition;
  documents: Documents;
  failures: number = 0;
  lastFailure: { readonly key: string; readonly message: string } | undefined = undefined;
  /** Unix milliseconds. */
  usedAt: number;
  readonly #server: Host;
  readonly #source: Source;
  /** The keys that have to be read again. */
  readonly #changed: Set<string> = new Set();
  /** Undefined once the scan is over. Until it has begun, no change needs noting. */
  #cursor: number | undefined = 0;
  #hasBegunScan: boolean = false;

  /** Throws `CommandError` if the command is malformed. */
  constructor(server: Host, source: Source, command: readonly string[]) {
    this.name = command[1]!;
    this.command = command;
    this.definition = parseDefinition(new Words(command, 2));
    this.documents = new Documents(server.storage, this.definition);
    this.usedAt = server.clock.unixMs();
    this.#server = server;
    this.#source = source;
  }

  get isBuilding(): boolean {
    return this.#cursor !== undefined;
  }

  /** How many keys wait to be read again. */
  get backlog(): number {
    return this.#changed.size;
  }

  noteChange(key: string): void {
    if (!this.#hasBegunScan || !this.#covers(key)) return;
    this.#changed.add(key);
    this.usedAt = this.#server.storage.now;
  }

  /** Begins again from the keys. */
  rebuild(): void {
    this.documents.free();
    this.documents = new Documents(this.#server.storage, this.definition);
    this.#changed.clear();
    this.#cursor = 0;
    this.#hasBegunScan = false;
  }

  /** Reads one key, or finds a few more to read. False means that the index agrees with the keys. */
  step(): boolean {
    const [key] = this.#changed;
    if (key !== undefined) this.#read(key);
    else if (this.#cursor !== undefined) this.#scan(this.#cursor);
    else this.#findDue();
    return key !== undefined || this.#cursor !== undefined || this.#changed.size > 0;
  }

  #covers(key: string): boolean {
    return this.definition.prefixes.some((prefix) => key.startsWith(prefix));
  }

  #scan(from: number): void {
    const db = this.#server.databases[0]!;
    const { cursor, entries } = db.scan(from, KEYS_PER_SCAN);
    this.#hasBegunScan = true;
    for (const key of entries.map((entry) => db.keyOf(entry).text())) if (this.#covers(key)) this.#changed.add(key);
    this.#cursor = cursor === 0 ? undefined : cursor;
    if (cursor === 0) this.#findDue();
  }

  /** A key or a field past its deadline may not have been deleted yet, and a replica never deletes one itself. */
  #findDue(): void {
    const { documents } = this;
    const { storage } = this.#server;
    if (storage.expiredKeys === "keep") return;
    const due = documents.dueBefore(storage.now);
    const ids: number[] = [];
    documents.forEachId({ ...due, end: Math.min(due.end, DUE_AT_ONCE) }, (id) => ids.push(id));
    for (const id of ids) this.#changed.add(documents.recordOf(id).key);
  }

  #read(key: string): void {
    try {
      if (this.#source.open(key, this.definition.on)) this.documents.put(key, this.#source);
      else this.documents.remove(key);
    } catch (error) {
      if (!(error instanceof CommandError)) {
        this.rebuild(); // as when memory has run out halfway through a document
        throw error;
      }
      this.documents.remove(key);
      this.failures++;
      this.lastFailure = { key, message: error.message };
    }
    this.#changed.delete(key);
  }
}
