// A set of libraries, and their functions by name. A change is made to a copy, so one that fails has changed nothing.
import { err } from "../../core/api/errors.ts";
import type { Script } from "../scripting/index.ts";
import type { Library } from "./library.ts";

export interface Callable extends Script {
  readonly library: Library;
}

export class Catalog {
  readonly libraries: Map<string, Library>;
  /** The functions by their names in lower case. */
  readonly functions: Map<string, Callable>;

  constructor(original?: Catalog) {
    this.libraries = new Map(original?.libraries);
    this.functions = new Map(original?.functions);
  }

  add(library: Library): void {
    if (this.libraries.has(library.name)) throw err(`Library ${library.name} already exists`);
    if (library.functions.length === 0) throw err("No functions registered");
    for (const { name, flags } of library.functions) {
      if (this.functions.has(name.toLowerCase())) throw err(`Function ${name} already exists`);
      this.functions.set(name.toLowerCase(), { sha: name, code: library.source, flags, library });
    }
    this.libraries.set(library.name, library);
  }

  /** Says whether the library was there. */
  delete(name: string): boolean {
    for (const registered of this.libraries.get(name)?.functions ?? []) {
      this.functions.delete(registered.name.toLowerCase());
    }
    return this.libraries.delete(name);
  }
}
