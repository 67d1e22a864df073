// Holds an interpreter, which is made on first use, and again after it has broken or grown too large.
import type { Check } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { Stage } from "../../core/api/routes.ts";
import type { Interpreter } from "./interpreter.ts";
import { Halt } from "./lua/machine.ts";

/** An interpreter that has grown past this is dropped, which is the only way to give its memory back. */
const MAX_KEPT_BYTES = 64 * 1024 * 1024;

export class Engine<Kind extends Interpreter = Interpreter> {
  /** The command that ends a run. */
  readonly killer: string;
  /** What other clients hear during a slow run. */
  readonly busy: CommandError;
  readonly refusal: Check = {
    stage: Stage.BUSY,
    verdict: (_session, command, args) =>
      (command.definition.mayRunWhileBusy?.(args) ?? command.has("allow_busy")) ? undefined : this.busy,
  };
  interpreter: Kind | undefined = undefined;
  readonly #create: () => Kind;

  constructor(killer: string, create: () => Kind) {
    this.killer = killer;
    this.busy = new CommandError(
      `BUSY Redis is busy running a script. You can only call ${killer} or SHUTDOWN NOSAVE.`,
    );
    this.#create = create;
  }

  /** Whatever breaks an interpreter costs one script an error. The next gets a new one. */
  use<Result, Input = undefined>(work: (interpreter: Kind, input: Input) => Result, input?: Input): Result {
    const interpreter = this.interpreter ??= this.#create();
    try {
      return work(interpreter, input!);
    } catch (error) {
      if (error instanceof CommandError) throw error;
      this.interpreter = undefined;
      throw explain(error);
    } finally {
      if (interpreter.reservedBytes > MAX_KEPT_BYTES) this.interpreter = undefined;
    }
  }
}

function explain(error: unknown): unknown {
  if (error instanceof Halt) return err(error.message);
  if (error instanceof RangeError) return err("Script nests too deeply");
  return error instanceof WebAssembly.RuntimeError ? err(`Script made the Lua engine fail: ${error.message}`) : error;
}
