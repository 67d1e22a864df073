// Every connection, from its start to its close: the file handlers, and the queues that beforeSleep works off.
import { AE_READABLE, AE_WRITABLE } from "../../ae/api.ts";
import type { AeFileProc } from "../../ae/event-loop.ts";
import type { Clients, Host, Port, Run, Session } from "../api/contract.ts";
import type { CommandError } from "../api/errors.ts";
import { OutOfMemoryError } from "../bytes/heap.ts";
import { Queue } from "../bytes/queue.ts";
import { Slice } from "../bytes/slice.ts";
import { BROKEN, MAX_CHUNKS, type SendListener, WOULD_BLOCK } from "../net/sockets.ts";
import { Arguments } from "../resp/arguments.ts";
import type { Reply } from "../resp/reply.ts";
import type { Caller } from "./caller.ts";
import { ALL_CONFIRMED, Client, CLOSED, CLOSING, DRAINING, OPEN } from "./client.ts";
import { Dispatcher } from "./dispatcher.ts";
import type { Hooks } from "./services.ts";
import type { Stats } from "./stats.ts";

/** Also the least that client-query-buffer-limit can be. */
const MAX_INPUT_BYTES_BEFORE_AUTH = 1024 * 1024;
const MAX_OUTPUT_BYTES_BEFORE_AUTH = 1024 * 1024;
/** As in Redis, so much goes out whatever the limit. */
const UNCOUNTED_OUTPUT_BYTES = 16 * 1024;

const NO_BYTES = new Slice();

const TOO_MANY_CLIENTS = "ERR max number of clients reached";
const PROTECTED_MODE = "DENIED Redis is running in protected mode because protected mode is enabled and no password " +
  "is set for the default user. Only clients on the server's own machine may connect. To let others in, set " +
  "requirepass; or, on a network that you trust, set protected-mode to no.";

/** Whether a translator holds further requests shows only once it has the replies to the last. */
function mayHaveRequests(client: Client): boolean {
  return client.hasBacklog || client.translator !== undefined;
}

export class Connections implements Clients {
  readonly #server: Host;
  readonly #caller: Caller;
  readonly #stats: Stats;
  #dispatcher: Dispatcher;
  /** The client whose long request has been interrupted, and a dispatcher for the others meanwhile. */
  #busy: { client: Client; dispatcher: Dispatcher } | undefined = undefined;
  /** In the order in which they came. */
  readonly all: Set<Client> = new Set();
  readonly #byId: Map<number, Client> = new Map();
  readonly #byDescriptor: (Client | undefined)[] = [];
  readonly #toRun: Queue<Client> = new Queue();
  readonly #toFlush: Queue<Client> = new Queue();
  readonly #received: Slice = new Slice();
  readonly #chunks: Slice[] = Array.from({ length: MAX_CHUNKS }, () => new Slice());
  readonly #noArguments: Arguments = new Arguments();
  #nextId: number = 1;

  constructor(server: Host, caller: Caller, stats: Stats) {
    this.#server = server;
    this.#caller = caller;
    this.#stats = stats;
    this.#dispatcher = new Dispatcher(server, caller, stats);
  }

  /** Whether some client can go on at once, so that the loop must not sleep. */
  get haveWork(): boolean {
    return this.#toRun.length > 0 || this.#toFlush.length > 0;
  }

  /** Takes over a new connection, or tells it why not. */
  accept(fd: number, port: Port | undefined): void {
    const { config: { values: settings }, log, loop } = this.#server;
    const client = new Client(this.#nextId++, fd, this.#server, this.#noArguments);
    if (this.all.size >= settings.maxclients || fd >= loop.aeGetSetSize()) {
      return this.#turnAway(client, TOO_MANY_CLIENTS, port);
    }
    if (settings.protectedMode && this.#server.accounts.isOpen && !client.isLocal) {
      return this.#turnAway(client, PROTECTED_MODE, port);
    }
    try {
      this.#add(client);
      this.#stats.connections++;
      client.translator = port?.welcome?.(client);
      client.wire = client.translator?.wire ?? client.output;
    } catch (error) {
      log.warning(`Cannot watch a new client: ${error}`);
      this.disconnect(client);
    }
  }

  list(): Session[] {
    return [...this.all];
  }

  withId(id: number): Session | undefined {
    return this.#byId.get(id);
  }

  adopt(fd: number): Client {
    const client = new Client(this.#nextId++, fd, this.#server, this.#noArguments);
    client.authenticated = true;
    this.#add(client);
    return client;
  }

  readonly readQueryFromClient = (fd: number): void => {
    const client = this.#byDescriptor[fd]!;
    const { sockets } = this.#server;
    const stats = this.#stats;
    // Reading on would let a client that has to wait fill the memory with requests.
    if (client.isPostponed && client.isQueuedToRun) return;
    const count = sockets.receive(fd, this.#received);
    if (count === WOULD_BLOCK) return;
    if (count === BROKEN) return this.#abandon(client);
    if (count === 0) return this.#drain(client);
    stats.reads++;
    stats.inputBytes += count;
    if (client.state === OPEN) this.#serve(client, this.#received);
  };

  /** Registered only while the socket is too full to take all of a client's replies. */
  readonly sendReplyToClient: AeFileProc = (fd) => {
    const client = this.#byDescriptor[fd]!;
    // This turn's replies must not leave before beforeSleep has made their writes durable.
    if (!client.isQueuedToFlush) this.#flush(client);
  };

  /** Runs `turn` in the middle of a request of `client`, who is neither read nor written until that is over. */
  serveOthers(client: Client, turn: () => void): void {
    const dispatcher = this.#dispatcher;
    if (this.#busy === undefined) {
      dispatcher.secureInput(client);
      this.#server.loop.aeDeleteFileEvent(client.fd, AE_READABLE | AE_WRITABLE);
      this.#busy = { client, dispatcher: new Dispatcher(this.#server, this.#caller, this.#stats) };
    }
    this.#dispatcher = this.#busy.dispatcher;
    try {
      turn();
    } finally {
      this.#dispatcher = dispatcher;
    }
  }

  /** Lets the services store and pass on this turn's writes, before any reply to them can leave. */
  confirmWrites(hooks: Hooks["beforeReplies"]): void {
    for (let i = 0; i < hooks.length; i++) {
      const failure = hooks[i]!();
      if (failure !== undefined) this.#retractWrites(failure);
    }
  }

  /** For a shutdown: no further request runs, and no blocked client is served. */
  stopServing(): void {
    for (const client of this.all) {
      client.closeAfterReply();
      client.leaveAllModes();
    }
  }

  /** Runs the waiting requests of each client that used up its share of the last turn. */
  runBacklogs(): void {
    for (let left = this.#toRun.length; left > 0; left--) {
      const client = this.#toRun.shift();
      client.isQueuedToRun = client.hasBacklog = false;
      if (client.state < CLOSING) this.#serve(client, NO_BYTES);
    }
  }

  /** Has the client's replies sent in beforeSleep, and its waiting requests run after that. */
  wake(client: Client): void {
    if (client.isQueuedToFlush) return;
    client.isQueuedToFlush = true;
    this.#toFlush.push(client);
  }

  push(client: Client, write: (reply: Reply) => void): void {
    if (client === this.#caller.running) this.#pushLater(client, write);
    else if (client.state < CLOSING) this.#write(client, write);
  }

  resume(client: Client, args: Arguments, answer: Run): void {
    this.#caller.resume(client, args, answer);
    this.wake(client);
  }

  /**
   * Sends this turn's replies. A client that is woken meanwhile waits for the next turn: bytes that went to `sendSoon`
   * stay in its buffer until the poll, and a second flush would send them twice.
   */
  flushReplies(): void {
    for (let left = this.#toFlush.length; left > 0; left--) {
      const client = this.#toFlush.shift();
      client.isQueuedToFlush = false;
      if (client === this.#busy?.client) continue;
      client.unconfirmedFrom = ALL_CONFIRMED;
      if (client.translator !== undefined && client.state !== CLOSED) this.#translateReplies(client);
      // Before the send too, or the limit would depend on how much the socket takes at once.
      if (client.wire.length > UNCOUNTED_OUTPUT_BYTES && this.#hasTooMuchOutput(client)) {
        this.#dropForOutput(client);
        continue;
      }
      // Only where nothing else waits on the result can the send be left to the coming poll.
      if (client.state === OPEN && !client.hasBacklog && client.wire.blockCount === 1) {
        client.wire.peek(this.#chunks);
        this.#server.sockets.sendSoon(client.fd, this.#chunks[0]!, this.#afterSend);
      } else if (client.state !== CLOSED) {
        this.#flush(client);
      }
    }
  }

  /** Closes the clients that have been silent for too long, or have left too much unread for too long. */
  closeIdle(): void {
    const { config: { values: { timeout } }, clock, log } = this.#server;
    const activeSince = timeout === 0 ? -Infinity : clock.unixMs() - 1000 * timeout;
    for (const client of this.all) {
      if (client.aboveSoftLimitSince !== undefined) this.wake(client); // its flush checks the limit
      if (client.lastActiveAt >= activeSince || client.modes.some((mode) => mode.isWaiting)) continue;
      log.verbose(`Closing idle client ${client.id}`);
      this.disconnect(client);
    }
  }

  disconnect(client: Client): void {
    if (client.state === CLOSED) return;
    client.state = CLOSED;
    this.#server.loop.aeDeleteFileEvent(client.fd, AE_READABLE | AE_WRITABLE);
    this.#server.sockets.close(client.fd);
    client.leaveAllModes();
    client.input.clear();
    client.output.truncate(0);
    client.translator?.end();
    this.#byId.delete(client.id);
    if (this.all.delete(client)) this.#byDescriptor[client.fd] = undefined;
  }

  #translateReplies(client: Client): void {
    try {
      if (client.translator!.toWire(client.state === CLOSING)) client.hasBacklog = true;
      if (client.state !== DRAINING || client.hasBacklog) return;
      this.#windDown(client);
      client.translator!.toWire(true);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.#drop(client, "there is no memory for its buffers");
    }
  }

  #pushLater(client: Client, write: (reply: Reply) => void): void {
    this.#caller.defer(() => this.push(client, write));
  }

  /** A client that cannot be told something is closed, so that it knows that it has missed it. */
  #write(client: Client, write: (reply: Reply) => void): void {
    const lengthBefore = client.output.length;
    try {
      write(client.reply);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      client.output.truncate(lengthBefore);
      client.closeAfterReply();
    }
    this.wake(client);
  }

  /** This turn's writes are not durable, so whoever made one gets `error` in place of the reply. */
  #retractWrites({ message }: CommandError): void {
    for (const client of this.all) {
      if (client.unconfirmedFrom === ALL_CONFIRMED || client === this.#busy?.client) continue;
      // One error stands for one reply. If more came after it, only closing keeps the client from falling out of step.
      if (client.replyStart > client.unconfirmedFrom || client.modes.length > 0) client.closeAfterReply();
      if (client.output.length > client.unconfirmedFrom) {
        client.output.truncate(client.unconfirmedFrom);
        this.#write(client, (reply) => reply.error(message));
      }
      client.unconfirmedFrom = ALL_CONFIRMED;
    }
  }

  #add(client: Client): void {
    this.#server.loop.aeCreateFileEvent(client.fd, AE_READABLE, this.readQueryFromClient);
    while (this.#byDescriptor.length <= client.fd) this.#byDescriptor.push(undefined);
    this.#byDescriptor[client.fd] = client;
    this.all.add(client);
    this.#byId.set(client.id, client);
  }

  /** Says whether some input had to wait. */
  #run(client: Client): boolean {
    if (client.reader === undefined) return this.#dispatcher.runRequests(client);
    const mustWait = this.#busy !== undefined || client.isHeld;
    if (!mustWait) client.reader.read!(client.input.unread);
    return mustWait;
  }

  /** Takes in `data`, if there is any, and runs what can be run. */
  #serve(client: Client, data: Slice): void {
    const { input } = client;
    try {
      input.append(client.translator?.toRequests(data) ?? data);
      if (!client.hasBacklog) client.hasBacklog = this.#run(client);
      if (client === this.#busy?.client) this.#endBusy(client);
      if (client.state === DRAINING && (!mayHaveRequests(client) || client.isHeld)) client.closeAfterReply();
      if (client.state === CLOSING) this.#windDown(client);
      input.keep();
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      if (client === this.#busy?.client) this.#busy = undefined;
      return this.#drop(client, "there is no memory for its buffers");
    }
    if (input.unread.length > MAX_INPUT_BYTES_BEFORE_AUTH && this.#hasTooMuchInput(client)) {
      return this.#drop(client, "it has reached client-query-buffer-limit");
    }
    client.lastActiveAt = this.#server.storage.now;
    this.wake(client);
  }

  #endBusy(client: Client): void {
    this.#busy = undefined;
    if (client.state === OPEN) this.#server.loop.aeCreateFileEvent(client.fd, AE_READABLE, this.readQueryFromClient);
  }

  /** As in Redis, the arguments that have arrived whole do not count. */
  #hasTooMuchInput({ checkpoint, input, isLoggedIn, reader }: Client): boolean {
    if (reader !== undefined) return false;
    const waiting = input.unread.length - (checkpoint.wordsLeft > 0 ? checkpoint.offset : 0);
    return !isLoggedIn || waiting > this.#server.config.values.clientQueryBufferLimit;
  }

  #hasTooMuchOutput(client: Client): boolean {
    const { config, storage: { now } } = this.#server;
    const { kind, unsentBytes: length } = client;
    const { hardBytes, softBytes, softSeconds } =
      config.values.clientOutputBufferLimit[kind === "master" ? "normal" : kind];
    if (length > MAX_OUTPUT_BYTES_BEFORE_AUTH && !client.isLoggedIn) return true;
    if (softBytes > 0 && length >= softBytes) client.aboveSoftLimitSince ??= now;
    else client.aboveSoftLimitSince = undefined;
    return (hardBytes > 0 && length >= hardBytes) || now - (client.aboveSoftLimitSince ?? now) > 1000 * softSeconds;
  }

  /** A client that only waits for its last replies must not be handed anything more, such as a list's element. */
  #windDown(client: Client): void {
    client.closeAfterReply();
    client.leaveAllModes();
    client.input.clear();
  }

  /** The peer is gone. The requests that it got through still run, as they would have if they had not had to wait. */
  #abandon(client: Client): void {
    if (!client.hasBacklog || !client.mayRun) return this.disconnect(client);
    this.#server.loop.aeDeleteFileEvent(client.fd, AE_READABLE | AE_WRITABLE);
    client.state = DRAINING;
    client.mutedReplies = Infinity;
    client.wire.truncate(0);
    this.#queueToRun(client);
  }

  /** The peer has stopped sending, but may still be reading. */
  #drain(client: Client): void {
    this.#server.loop.aeDeleteFileEvent(client.fd, AE_READABLE);
    if (mayHaveRequests(client) && client.mayRun) client.state = DRAINING;
    else this.#windDown(client);
    this.wake(client);
  }

  #queueToRun(client: Client): void {
    if (client.isQueuedToRun) return;
    client.isQueuedToRun = true;
    this.#toRun.push(client);
  }

  #flush(client: Client): void {
    this.#afterSend(client.fd, client.wire.length === 0 ? WOULD_BLOCK : this.#send(client));
  }

  #send({ fd, wire }: Client): number {
    return this.#server.sockets.send(fd, this.#chunks, wire.peek(this.#chunks));
  }

  readonly #afterSend: SendListener = (fd, sent) => {
    const client = this.#byDescriptor[fd]!;
    const { loop, storage } = this.#server;
    const stats = this.#stats;
    const { wire } = client;
    if (sent > 0) {
      wire.consume(sent);
      client.lastActiveAt = storage.now;
      stats.writes++;
      stats.outputBytes += sent;
    }
    if (sent === BROKEN) return this.#abandon(client);
    if (wire.length === 0 && client.state === CLOSING) return this.disconnect(client);
    if (
      (wire.length > 0 || client.modes.length > 0 || client.aboveSoftLimitSince !== undefined) &&
      this.#hasTooMuchOutput(client)
    ) {
      return this.#dropForOutput(client);
    }

    const isWaiting = (loop.aeGetFileEvents(fd) & AE_WRITABLE) !== 0;
    if (wire.length > 0 && !isWaiting) loop.aeCreateFileEvent(fd, AE_WRITABLE, this.sendReplyToClient);
    if (wire.length === 0 && isWaiting) loop.aeDeleteFileEvent(fd, AE_WRITABLE);

    if (client.hasBacklog && client.mayRun && wire.length < client.outputCeiling) this.#queueToRun(client);
  };

  #turnAway(client: Client, error: string, port: Port | undefined): void {
    this.#stats.rejectedConnections++;
    // Not in a reply's buffer: there may be no memory for one.
    const text = this.#server.scratch.text(port?.refusal?.(error) ?? `-${error}\r\n`);
    this.#server.sockets.send(client.fd, [text], 1);
    this.disconnect(client);
  }

  #dropForOutput(client: Client): void {
    this.#stats.outputLimitDisconnections++;
    this.#drop(client, "it has reached client-output-buffer-limit");
  }

  #drop(client: Client, reason: string): void {
    this.#server.log.warning(`Closing client ${client.id} (${client.addressOf("peer")}): ${reason}`);
    this.disconnect(client);
  }
}
