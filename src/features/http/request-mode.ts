// The state of a client while one request's commands run. It bars those that would not give exactly one reply.
import { queueOf } from "../../common/commands/queueing.ts";
import type { Command, Mode, Session, Verdict } from "../../core/api/contract.ts";
import { type CommandError, err } from "../../core/api/errors.ts";
import type { Form } from "./endpoints.ts";

const STREAMS: ReadonlySet<string> = new Set(["subscribe", "psubscribe", "ssubscribe", "monitor"]);
const OF_A_CONNECTION: ReadonlySet<string> = new Set([
  ...["auth", "hello", "reset", "quit", "client|reply", "client|tracking"],
  ...["unsubscribe", "punsubscribe", "sunsubscribe", "sync", "psync", "replconf"],
]);

export class RequestMode implements Mode {
  form: Form = "command";
  /** Why MULTI itself was refused. The commands after it must then not run one by one. */
  #failure: CommandError | undefined = undefined;

  describe(): { flags: string } {
    return { flags: "" };
  }

  verdict(_session: Session, { name }: Command): Verdict {
    if (OF_A_CONNECTION.has(name)) return err(`'${name}' cannot be used over HTTP`);
    if (this.form !== "events" && STREAMS.has(name)) return err(`over HTTP, '${name}' has its own path: /${name}`);
    return this.#failure;
  }

  refused(session: Session, _command: Command, error: CommandError): undefined {
    if (this.form === "transaction" && queueOf(session) === undefined) this.#failure ??= error;
  }

  end(): void {
    this.#failure = undefined;
  }
}
