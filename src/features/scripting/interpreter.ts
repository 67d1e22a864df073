// A Lua state with Redis's libraries. Scripts have one, and functions another.
import type { ScriptClient } from "../../common/calling/script-client.ts";
import type { Host } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { pushError, replyWithError, ResultWriter, textField } from "./conversions.ts";
import { bitLibrary } from "./libraries/bit.ts";
import { cjsonLibrary } from "./libraries/cjson.ts";
import { cmsgpackLibrary } from "./libraries/cmsgpack.ts";
import { JsonSettings } from "./libraries/json-settings.ts";
import { osLibrary } from "./libraries/os.ts";
import { structLibrary } from "./libraries/struct.ts";
import { Lua, TABLE } from "./lua/lua.ts";
import { type Binaries, Machine } from "./lua/machine.ts";
import type { Rand48 } from "./lua/numbers.ts";
import { Sandbox } from "./lua/sandbox.ts";
import { redisLibrary } from "./redis-library.ts";
import type { Script } from "./script.ts";

/** What stays at the bottom of the stack. */
const ERROR_HANDLER = 1;
export const REAL_GLOBALS = 2;

/** EVAL, the script and the number of keys come before. */
export const FIRST_KEY = 3;

/** What the interpreters of one server share. */
export interface Surroundings {
  readonly binaries: Binaries;
  readonly client: ScriptClient;
  readonly log: Host["log"];
  /** The state of `math.random`, which goes on when an interpreter is replaced. */
  readonly generator: Rand48;
  /** Is called again and again while code runs, and may throw a `Halt`. */
  readonly checkIn: () => void;
}

export class Interpreter {
  protected readonly lua: Lua;
  protected readonly sandbox: Sandbox;
  readonly #client: ScriptClient;
  readonly #results: ResultWriter;
  #jsonSettings: JsonSettings | undefined = undefined;
  /** Where the error that ended the script was raised. */
  #errorPosition: string | undefined = undefined;

  constructor({ binaries, client, log, generator, checkIn }: Surroundings) {
    const lua = this.lua = new Lua(new Machine(binaries), checkIn);
    this.#client = client;
    this.#results = new ResultWriter(lua);
    this.sandbox = new Sandbox(lua, {
      redis: redisLibrary(lua, client, log),
      cjson: cjsonLibrary(lua, () => this.#jsonSettings ??= new JsonSettings()),
      cmsgpack: cmsgpackLibrary(lua),
      struct: structLibrary(lua),
      bit: bitLibrary(lua),
      os: osLibrary(lua),
    }, generator);
    lua.pushFunction(() => this.#handleError());
    lua.pushReference(this.sandbox.globals);
    lua.wrap("pcall", (original) => this.#unwrapCaught(original()));
  }

  /** What the machine has taken from the system. It never gives any back. */
  get reservedBytes(): number {
    return this.lua.machine.bytes.length;
  }

  get usedBytes(): number {
    return this.lua.usedBytes;
  }

  /** The line that the script is on. */
  get position(): string | undefined {
    return this.lua.position(0);
  }

  /** Clears the stack, and what the last run left. */
  protected begin(): void {
    this.lua.top = REAL_GLOBALS;
    this.#jsonSettings = this.#errorPosition = undefined;
  }

  /** Calls the function on top, with no arguments. Returns its error, if it raises one. */
  protected failureOfCall(): string | undefined {
    const lua = this.lua;
    if (lua.tryCall(0, ERROR_HANDLER)) return undefined;
    return lua.type(-1) === TABLE ? textField(lua, "err") ?? "ERR unknown error" : lua.text(-1);
  }

  /**
   * Calls the function that lies under `argumentCount` values. Writes the reply, or throws a `CommandError`. After any
   * other error this interpreter is of no more use.
   */
  protected answer(script: Script, argumentCount: number, reply: Reply): void {
    const lua = this.lua;
    if (lua.tryCall(argumentCount, ERROR_HANDLER)) {
      return this.#results.write(reply, this.#client.protocol === 3);
    }
    if (lua.type(-1) !== TABLE) throw err(`Error running script ${script.sha}, ${lua.text(-1).slice(0, 100)}`);
    const message = textField(lua, "err") ?? "ERR unknown error";
    replyWithError(lua, reply, located(message, script, this.#errorPosition));
  }

  /** Pushes two lists: the request's keys, and its other arguments. */
  protected pushArguments(args: Arguments, keyCount: number): void {
    this.#pushList(args, FIRST_KEY, keyCount);
    this.#pushList(args, FIRST_KEY + keyCount, args.count - FIRST_KEY - keyCount);
  }

  #pushList(args: Arguments, first: number, count: number): void {
    const lua = this.lua;
    lua.pushTable(count);
    for (let i = 0; i < count; i++) {
      lua.pushSlice(args.at(first + i));
      lua.setElement(-2, i + 1);
    }
  }

  /** Runs where the error was raised, and makes a table of it. */
  #handleError(): number {
    const lua = this.lua;
    this.#errorPosition = lua.position(1);
    if (lua.type(1) === TABLE) return 1;
    lua.pushReference(this.sandbox.globals);
    lua.getField(-1, "tostring");
    lua.pushCopy(1);
    lua.call(1, 1);
    pushError(lua, `ERR ${lua.text(-1)}`);
    return 1;
  }

  /** `pcall` gives a command's error as its message, and not as a table. */
  #unwrapCaught(results: number): number {
    const lua = this.lua;
    if (lua.boolean(1) || lua.type(2) !== TABLE) return results;
    lua.getField(2, "err");
    if (lua.isText(-1)) lua.replace(2);
    else lua.pop();
    return results;
  }
}

/** Adds to an error the script and the line that it came from. */
export function located(message: string, { sha }: Script, position: string | undefined): string {
  return position === undefined ? message : `${message} script: ${sha}, on ${position}.`;
}
