// Notes the requests that clients send, and their replies: in a file that the test reads, and the last few in memory.
import { appendFileSync, closeSync, fstatSync, openSync } from "node:fs";
import { wordAt } from "../../common/commands/shown-words.ts";
import type { Command, Host, Session } from "../../core/api/contract.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import { parsePlainReply } from "./plain-replies.ts";
import type { NotedReply, NotedRequest, PlainReply } from "./terms.ts";

/** Beyond this a word or a reply is cut short, as MONITOR does it. */
const MAX_FILED_BYTES = 16 * 1024 * 1024;
const MAX_RECENT_BYTES = 512;
const MAX_RECENT = 20;

const GREETINGS = /^(hello|auth|client\|(setinfo|setname))$/;
/** These count as greetings until the connection has sent anything else. `client` is a subcommand that we lack. */
const PRELIMINARIES = /^(info|select|command(\|.*)?|client|NULL|)$/;

export class Recording {
  /** Oldest first. Undefined while they are not kept. */
  recent: NotedRequest[] | undefined = undefined;
  readonly #server: Host;
  #fd: number | undefined = undefined;
  /** The requests whose replies have not been seen, with where those start in the client's output. */
  readonly #unanswered: Map<Session, { readonly request: NotedRequest; replyStart: number }> = new Map();
  readonly #pastHandshake: WeakSet<Session> = new WeakSet();
  #nextNumber: number = 0;

  constructor(server: Host) {
    this.#server = server;
  }

  get isOn(): boolean {
    return this.#fd !== undefined || this.recent !== undefined;
  }

  open(path: string): void {
    if (this.#fd !== undefined) return;
    this.#fd = openSync(path, "a");
    // A crash may have cut the last line short.
    if (fstatSync(this.#fd).size > 0) appendFileSync(this.#fd, "\n");
    for (const session of this.#server.clients.list()) {
      const [, last] = / cmd=(\S+) user=/.exec(session.describe())!;
      if (!GREETINGS.test(last!) && !PRELIMINARIES.test(last!)) this.#pastHandshake.add(session);
    }
  }

  close(): void {
    this.collectReplies();
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
    if (!this.isOn) this.#unanswered.clear();
  }

  /** Call this whenever a request is about to be admitted, also again after it has had to wait. */
  see(session: Session, command: Command): void {
    const waiting = this.#unanswered.get(session);
    if (session.isPostponed) return void (waiting && (waiting.replyStart = session.output.length));
    this.#collectReply(session);
    const nameLength = command.name.split("|").length;
    const words = session.args.from(0).map((_, index) => {
      const text = bytesToText(wordAt(command, session.args, index, this.#maxBytes));
      return index < nameLength ? text.toUpperCase() : text;
    });
    const request: NotedRequest = {
      number: this.#nextNumber++,
      command: words,
      client: { id: session.id, name: bytesToText(session.name) },
      time: this.#server.clock.unixMs(),
      isHandshake: this.#isHandshake(session, command.name || words[0]!.toLowerCase()),
    };
    this.#file(request);
    if (!request.isHandshake && this.recent?.push(request)! > MAX_RECENT) this.recent!.shift();
    this.#unanswered.set(session, { request, replyStart: session.output.length });
  }

  /** Call this before the replies of a turn leave. */
  collectReplies(): void {
    for (const [session, waiting] of this.#unanswered) {
      const isWaiting = !session.isClosed && (session.isPostponed || session.modes.some((mode) => mode.holdsRequests));
      if (!isWaiting) this.#collectReply(session);
      else waiting.replyStart = 0; // what is there now is about to leave
    }
  }

  get #maxBytes(): number {
    return this.#fd === undefined ? MAX_RECENT_BYTES : MAX_FILED_BYTES;
  }

  #isHandshake(session: Session, name: string): boolean {
    if (GREETINGS.test(name)) return true;
    if (!PRELIMINARIES.test(name)) this.#pastHandshake.add(session);
    return !this.#pastHandshake.has(session);
  }

  #collectReply(session: Session): void {
    const { request, replyStart = 0 } = this.#unanswered.get(session) ?? {};
    this.#unanswered.delete(session);
    if (request === undefined || session.output.length <= replyStart) return;
    const wire = outputFrom(session, replyStart, this.#maxBytes);
    const reply: PlainReply = parsePlainReply(wire);
    const outcome = wire.startsWith("-") ? reply as { error: string } : { reply };
    Object.assign(request, outcome);
    this.#file({ number: request.number, ...outcome });
  }

  #file(note: NotedRequest | NotedReply): void {
    if (this.#fd !== undefined) appendFileSync(this.#fd, `${JSON.stringify(note)}\n`);
  }
}

function outputFrom({ output }: Session, start: number, maxBytes: number): string {
  const blocks = Array.from({ length: output.blockCount }, () => new Slice());
  let text = "";
  for (const block of blocks.slice(0, output.peek(blocks))) {
    const skipped = Math.min(start, block.length);
    start -= skipped;
    text += block.narrow(skipped, block.length - skipped).text(maxBytes - text.length);
  }
  return text;
}
