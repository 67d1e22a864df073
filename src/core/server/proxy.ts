// A client with no connection, through which scripts, modules, a replay and a primary's stream call commands.
import type { Command, Host, Proxy } from "../api/contract.ts";
import { ByteBuffer } from "../bytes/byte-buffer.ts";
import { Slice } from "../bytes/slice.ts";
import { Arguments } from "../resp/arguments.ts";
import { Client, NO_CONNECTION } from "./client.ts";

/** The block of a shorter reply stays for the next. */
const MAX_KEPT_BYTES = 1024;

interface Runner {
  run(client: Client, command: Command, replyStart: number): void;
}

export class ProxyClient implements Proxy {
  readonly session: Client;
  readonly #chunk: readonly Slice[] = [new Slice()];
  /** Holds a reply that lay in several blocks. */
  readonly #joined: ByteBuffer;
  readonly #join = (piece: Slice): void => this.#joined.append(piece);
  readonly #caller: Runner;

  constructor(server: Host, name: string, isReplay: boolean, caller: Runner) {
    this.#caller = caller;
    this.session = new Client(0, NO_CONNECTION, server, new Arguments());
    this.session.name = name;
    this.session.isReplay = isReplay;
    this.session.isAtomic = this.session.authenticated = true;
    this.#joined = new ByteBuffer(server.buffers);
  }

  request(command: Command, args: Arguments): Slice {
    const { session } = this;
    session.output.rewind();
    this.#joined.free();
    session.args = args;
    this.#caller.run(session, command, 0);
    if (session.output.blockCount > 1) {
      session.output.drain(this.#join);
      return this.#joined.contents;
    }
    session.output.peek(this.#chunk);
    return this.#chunk[0]!;
  }

  release(): void {
    const { output, isReplay } = this.session;
    // A replay's proxy is dropped with its file or its link, and nobody would free the block then.
    if (isReplay || output.blockCount > 1 || output.length > MAX_KEPT_BYTES) output.truncate(0);
    this.#joined.free();
  }
}
