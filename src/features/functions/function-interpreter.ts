// The interpreter of FCALL: runs a library's top level, and keeps the callbacks that it registers.
import type { Clock } from "../../core/api/clock.ts";
import type { Context } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import {
  basicLibrary,
  compileSource,
  Halt,
  Interpreter,
  raise,
  type Reference,
  type Script,
  type Surroundings,
} from "../scripting/index.ts";
import type { Library, Registration } from "./library.ts";
import { readRegistration } from "./registration.ts";

/** For a library that has loaded before, here or on a primary. A busy machine must not make it fail now. */
export const RELOAD_LIMIT_MS = 10_000;

/** The callbacks by the names of their functions. */
type Callbacks = Map<string, Reference>;

interface Load {
  readonly endsAtMs: number;
  readonly functions: Registration[];
  readonly callbacks: Callbacks;
}

export class FunctionInterpreter extends Interpreter {
  readonly #clock: Clock;
  /** All that a library's top level can see, so that it does the same on every server. */
  readonly #loadingGlobals: Reference;
  readonly #loaded: Map<Library, Callbacks> = new Map();
  #load: Load | undefined = undefined;

  constructor(surroundings: Surroundings, clock: Clock) {
    super({
      ...surroundings,
      checkIn: () => {
        if (this.#load === undefined) surroundings.checkIn();
        else if (clock.monotonicMs() > this.#load.endsAtMs) {
          throw new Halt("Error registering functions: ERR FUNCTION LOAD timeout");
        }
      },
    });
    this.#clock = clock;
    this.#loadingGlobals = this.sandbox.globalsOfOnly("redis", {
      ...basicLibrary(this.lua, surroundings.log),
      register_function: () => this.#register(),
    });
  }

  load(name: string, source: string, limitMs: number): Library {
    const { functions, callbacks } = this.#runTopLevel(source, limitMs);
    const library = { name, source, functions };
    this.#loaded.set(library, callbacks);
    return library;
  }

  /** Frees the callbacks of every other library. */
  keepOnly(libraries: ReadonlyMap<string, Library>): void {
    for (const [library, callbacks] of this.#loaded) {
      if (libraries.get(library.name) === library) continue;
      this.#release(callbacks);
      this.#loaded.delete(library);
    }
  }

  /** Loads the library again, if it was an earlier interpreter that loaded it. */
  run(library: Library, script: Script, { args, reply }: Context, keyCount: number): void {
    if (!this.#loaded.has(library)) {
      this.#loaded.set(library, this.#runTopLevel(library.source, RELOAD_LIMIT_MS).callbacks);
    }
    const callback = this.#loaded.get(library)!.get(script.sha);
    if (callback === undefined) throw err(`Library '${library.name}' no longer registers ${script.sha}`);
    this.begin();
    this.lua.pushReference(callback);
    this.pushArguments(args, keyCount);
    this.answer(script, 2, reply);
  }

  #runTopLevel(source: string, limitMs: number): Load {
    const { lua, sandbox } = this;
    this.begin();
    if (!compileSource(lua, source.slice(source.indexOf("\n")), "@user_function")) {
      throw err(`Error compiling function: ${lua.text(-1)}`);
    }
    const load: Load = { endsAtMs: this.#clock.monotonicMs() + limitMs, functions: [], callbacks: new Map() };
    this.#load = load;
    sandbox.showGlobals(this.#loadingGlobals);
    const failure = this.failureOfCall();
    sandbox.showGlobals(sandbox.globals);
    this.#load = undefined;
    if (failure === undefined) return load;
    this.#release(load.callbacks);
    throw err(`Error registering functions: ${failure}`);
  }

  #register(): number {
    const { lua } = this;
    const { callbacks, functions } = this.#load ??
      raise(lua, "redis.register_function can only be called on FUNCTION LOAD command");
    const registration = readRegistration(lua);
    if (callbacks.has(registration.name)) raise(lua, "Function already exists in the library");
    callbacks.set(registration.name, lua.keep());
    functions.push(registration);
    return 0;
  }

  #release(callbacks: Callbacks): void {
    for (const callback of callbacks.values()) this.lua.release(callback);
  }
}
