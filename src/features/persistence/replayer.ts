// Runs recorded commands again, from a file or from a primary. A transaction runs only when its EXEC has come.
import { DataError } from "../../common/rdb/source.ts";
import type { Command, Host, Proxy } from "../../core/api/contract.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { errorIn } from "../../core/resp/reply.ts";
import { HeldCommands } from "./held-commands.ts";

/** Only commands that succeeded were recorded, so one that fails shows that the data is not what it was. */
function refuse(failure: string): never {
  throw new DataError(failure);
}

export class Replayer {
  readonly #server: Host;
  readonly #proxy: Proxy;
  readonly #alsoRun: readonly string[];
  readonly #onFailure: (failure: string) => void;
  #transaction: HeldCommands | undefined = undefined;

  /** Runs writes, the commands named in `alsoRun`, and no others. `onFailure` hears of a command that fails. */
  constructor(server: Host, name: string, alsoRun: readonly string[], onFailure: (failure: string) => void = refuse) {
    this.#server = server;
    this.#proxy = server.calls.createProxy(name, { isReplay: true });
    this.#alsoRun = alsoRun;
    this.#onFailure = onFailure;
  }

  get isInTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  get db(): number {
    return this.#proxy.session.db.id;
  }

  set db(id: number) {
    this.#proxy.session.db = this.#server.databases[id]!;
  }

  /** Throws `DataError` for a command that cannot be run here, before it or its transaction has changed anything. */
  take(args: Arguments): void {
    const command = this.#check(args);
    const transaction = this.#transaction;
    if (command.name === "multi" && transaction === undefined) {
      this.#transaction = new HeldCommands(this.#server.buffers);
    } else if (command.name === "exec" && transaction !== undefined) {
      this.#server.calls.atomically(this.#proxy.session, () => {
        transaction.drain((held) => this.#apply(this.#server.commands.findDeclared(held)!, held));
      });
      this.stop();
    } else if (!command.isWrite && !this.#alsoRun.includes(command.name)) {
      throw new DataError(`${command.name.toUpperCase()} has no place there`);
    } else if (transaction !== undefined) {
      transaction.add(args);
    } else {
      this.#apply(command, args);
    }
  }

  /** Drops an open transaction. */
  stop(): void {
    this.#transaction?.free();
    this.#transaction = undefined;
    this.#proxy.release();
  }

  #check(args: Arguments): Command {
    const command = this.#server.commands.findDeclared(args);
    if (command === undefined) {
      throw new DataError(`it has the command ${JSON.stringify(args.at(0).text(32))}, which aekv lacks`);
    }
    if (!command.accepts(args.count)) {
      throw new DataError(`${command.name.toUpperCase()} has the wrong number of arguments`);
    }
    // To go on after this failure would put the next writes in the wrong database.
    const { databases } = this.#server;
    if (command.name === "select" && databases[Number(args.at(1).text(32))] === undefined) {
      throw new DataError(`SELECT fails, since \`databases\` is ${databases.length}`);
    }
    return command;
  }

  #apply(command: Command, args: Arguments): void {
    const failure = errorIn(this.#proxy.request(command, args));
    if (failure !== undefined) this.#onFailure(`${command.name.toUpperCase()} fails with ${failure}`);
  }
}
