// One server's functions: its libraries, every change to them, and the engine that runs them.
import { DataError } from "../../common/rdb/source.ts";
import type { Context, Host } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { type LibraryKeeper, SavedLibraries } from "../persistence/index.ts";
import { Engine, Scripts, type Work } from "../scripting/index.ts";
import { type Callable, Catalog } from "./catalog.ts";
import { FunctionInterpreter, RELOAD_LIMIT_MS } from "./function-interpreter.ts";
import { type Library, libraryNameIn } from "./library.ts";

const LOAD_LIMIT_MS = 500;

/** What becomes of the present libraries: all stay, those of the same names go, or all go. */
export type Policy = "append" | "replace" | "flush";

const runFunction: Work<FunctionInterpreter> = (interpreter, { script, caller, keyCount }) =>
  interpreter.run((script as Callable).library, script, caller, keyCount);

export class Functions implements Service, LibraryKeeper {
  readonly engine: Engine<FunctionInterpreter>;
  catalog: Catalog = new Catalog();
  readonly #server: Host;
  readonly #scripts: Scripts;

  constructor(server: Host) {
    this.#server = server;
    this.#scripts = server.service(Scripts);
    this.engine = new Engine("FUNCTION KILL", () => new FunctionInterpreter(this.#scripts.surroundings, server.clock));
    server.service(SavedLibraries).keeper = this;
  }

  get sources(): string[] {
    return [...this.catalog.libraries.values()].map(({ source }) => source);
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Memory") return undefined;
    return {
      number_of_functions: this.catalog.functions.size,
      number_of_libraries: this.catalog.libraries.size,
      used_memory_vm_functions: this.engine.interpreter?.usedBytes ?? 0,
      used_memory_functions: this.sources.reduce((sum, { length }) => sum + length, 0),
    };
  }

  find(name: Slice): Callable | undefined {
    return this.catalog.functions.get(name.text().toLowerCase());
  }

  call(callable: Callable, context: Context, keyCount: number, isReadOnly: boolean): void {
    this.#scripts.supervise(this.engine, runFunction, callable, context, keyCount, isReadOnly);
  }

  /** Adds all of the libraries, or throws and adds none. */
  add(sources: readonly string[], policy: Policy, isReplay: boolean): void {
    this.#adopt(this.#catalogWith(sources, policy, isReplay));
  }

  delete(name: string): void {
    if (!this.catalog.delete(name)) throw err("Library not found");
    this.#adopt(this.catalog);
  }

  flush(): void {
    this.engine.interpreter = undefined;
    this.#adopt(new Catalog());
  }

  prepare(sources: readonly string[]): () => void {
    try {
      const catalog = this.#catalogWith(sources, "flush", true);
      return () => {
        if (catalog.libraries.size + this.catalog.libraries.size > 0) this.#adopt(catalog);
      };
    } catch (error) {
      throw error instanceof CommandError ? new DataError(`a library of functions fails with ${error.message}`) : error;
    }
  }

  #catalogWith(sources: readonly string[], policy: Policy, isReplay: boolean): Catalog {
    const catalog = new Catalog(policy === "flush" ? undefined : this.catalog);
    try {
      const libraries = sources.map((source) => this.#load(source, isReplay ? RELOAD_LIMIT_MS : LOAD_LIMIT_MS));
      if (policy === "replace") { for (const { name } of libraries) catalog.delete(name); }
      for (const library of libraries) catalog.add(library);
      return catalog;
    } catch (error) {
      this.engine.interpreter?.keepOnly(this.catalog.libraries);
      throw error;
    }
  }

  #load(source: string, limitMs: number): Library {
    const name = libraryNameIn(source);
    return this.engine.use((interpreter) => interpreter.load(name, source, limitMs));
  }

  /** A new catalog counts as a change, so the command is recorded and a save comes due. */
  #adopt(catalog: Catalog): void {
    this.catalog = catalog;
    this.engine.interpreter?.keepOnly(catalog.libraries);
    this.#server.storage.changes++;
  }
}
