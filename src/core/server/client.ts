// One connection's state. It is also the context that the client's commands run in.
import { AE_READABLE, AE_WRITABLE } from "../../ae/api.ts";
import type { ClientKind, Command, Host, Mode, Session, Translator } from "../api/contract.ts";
import { DEFAULT_USER } from "../api/one-password.ts";
import { InputBuffer } from "../net/input-buffer.ts";
import { OutputBuffer } from "../net/output-buffer.ts";
import { formatAddress } from "../net/sockets.ts";
import type { Arguments } from "../resp/arguments.ts";
import { Reply } from "../resp/reply.ts";
import { Checkpoint } from "../resp/request-parser.ts";
import type { Database } from "../store/database.ts";

/** The client's requests run as they come. */
export const OPEN = 0;
/** The peer has sent its last byte; the requests already here still run. */
export const DRAINING = 1;
/** No more requests run; it closes when its replies are out. */
export const CLOSING = 2;
export const CLOSED = 3;

/** The descriptor of a proxy. */
export const NO_CONNECTION = -1;
export const ALL_CONFIRMED = -1;

const MAX_UNSENT_BYTES = 32 * 1024 * 1024;

const hasKind = (mode: Mode): boolean => mode.kind !== undefined;
const countsUnsent = (mode: Mode): boolean => mode.unsentBytes !== undefined;

export class Client implements Session {
  // What every request touches comes first, to share cache lines.
  args: Arguments;
  db: Database;
  readonly reply: Reply;
  readonly client: Session = this;
  readonly server: Host;
  readonly fd: number;
  readonly input: InputBuffer;
  readonly output: OutputBuffer;
  /** What is sent: `output`, unless there is a translator. */
  wire: OutputBuffer;
  translator: Translator | undefined = undefined;
  readonly checkpoint: Checkpoint = new Checkpoint();
  state: typeof OPEN | typeof DRAINING | typeof CLOSING | typeof CLOSED = OPEN;
  authenticated: boolean;
  mutedReplies: number = 0;
  readonly modes: Mode[] = [];
  /** Whether a mode holds its requests back. */
  isHeld: boolean = false;
  /** The mode that takes its bytes, if one does. */
  reader: Mode | undefined = undefined;
  isAtomic: boolean = false;
  isPostponed: boolean = false;
  /** How long the output was when the current request began. */
  replyStart: number = 0;
  /** Where the reply to its first write of this turn starts, until that write has reached the append-only file. */
  unconfirmedFrom: number = ALL_CONFIRMED;
  lastCommand: Command | undefined = undefined;
  /** Unix milliseconds. */
  lastActiveAt: number = 0;
  /** It has whole requests that had to wait: for its next turn, or for it to read its replies. */
  hasBacklog: boolean = false;
  isQueuedToRun: boolean = false;
  isQueuedToFlush: boolean = false;

  /** Since when, in Unix milliseconds, its unsent replies have been above the soft limit. */
  aboveSoftLimitSince: number | undefined = undefined;

  isReplay: boolean = false;
  readonly id: number;
  createdAt: number;
  userName: string = DEFAULT_USER;
  name: string = "";
  libraryName: string = "";
  libraryVersion: string = "";

  constructor(id: number, fd: number, server: Host, args: Arguments) {
    this.id = id;
    this.fd = fd;
    this.server = server;
    this.args = args;
    this.db = server.databases[0]!;
    this.input = new InputBuffer(server.buffers);
    this.wire = this.output = new OutputBuffer(server.buffers);
    this.reply = new Reply(this.output);
    this.authenticated = server.accounts.isOpen;
    this.createdAt = this.lastActiveAt = server.clock.unixMs();
  }

  get mayRun(): boolean {
    return this.state < CLOSING && !this.isHeld;
  }

  get isClosed(): boolean {
    return this.state === CLOSED;
  }

  get isLoggedIn(): boolean {
    return this.authenticated || this.server.accounts.isOpen;
  }

  get kind(): ClientKind {
    return this.modes.find(hasKind)?.kind ?? "normal";
  }

  /** What counts against its output limit. */
  get unsentBytes(): number {
    return this.modes.find(countsUnsent)?.unsentBytes ?? this.wire.length;
  }

  /** Past this much unsent output its requests wait until it reads. A client that gets no replies never waits. */
  get outputCeiling(): number {
    return this.mutedReplies === Infinity ? Infinity : MAX_UNSENT_BYTES;
  }

  get isLocal(): boolean {
    const { sockets } = this.server;
    const peer = sockets.addressOf(this.fd, "peer");
    // macOS no longer names a peer that has closed, but our own end still shows a Unix socket.
    if (peer === undefined) return "path" in (sockets.addressOf(this.fd, "local") ?? {});
    return "path" in peer || peer.host === "::1" || peer.host.startsWith("127.");
  }

  addressOf(end: "local" | "peer"): string {
    if (this.fd === NO_CONNECTION) return this.name;
    const local = this.server.sockets.addressOf(this.fd, "local");
    // The peer of a Unix socket has no name, so both ends go by the listener's.
    return formatAddress(
      end === "local" || (local && "path" in local) ? local : this.server.sockets.addressOf(this.fd, end),
    );
  }

  enter(mode: Mode): void {
    this.modes.push(mode);
    this.#followModes();
  }

  modeOf<Kind extends Mode>(type: new (...args: never[]) => Kind): Kind | undefined {
    for (let i = 0; i < this.modes.length; i++) if (this.modes[i] instanceof type) return this.modes[i] as Kind;
    return undefined;
  }

  leave(mode: Mode): void {
    const { modes } = this;
    const index = modes.indexOf(mode);
    if (index < 0) return;
    for (let i = index + 1; i < modes.length; i++) modes[i - 1] = modes[i]!;
    modes.pop();
    this.#followModes();
    mode.end();
  }

  leaveAllModes(): void {
    while (this.modes.length > 0) this.leave(this.modes[0]!);
  }

  keepReply(): void {
    this.replyStart = this.output.length;
  }

  /** Takes back the current request's reply. */
  dropReply(): void {
    this.mutedReplies--;
    this.output.truncate(this.replyStart);
  }

  closeAfterReply(): void {
    if (this.state < CLOSING) this.state = CLOSING;
  }

  describe(): string {
    const { input, output, server } = this;
    const now = server.clock.unixMs();
    const events = server.loop.aeGetFileEvents(this.fd);
    const isUnix = this.addressOf("local").endsWith(":0");
    const modes = this.modes.map((mode) => mode.describe());
    const fields = {
      id: this.id,
      addr: this.addressOf("peer"),
      laddr: this.addressOf("local"),
      fd: this.fd,
      name: this.name,
      age: Math.floor((now - this.createdAt) / 1000),
      idle: Math.floor((now - this.lastActiveAt) / 1000),
      flags: "",
      db: this.db.id,
      sub: 0,
      psub: 0,
      ssub: 0,
      multi: -1,
      qbuf: input.unread.length,
      "qbuf-free": Math.max(input.capacity - input.unread.length, 0),
      // Arguments are read where they arrived, and replies have no fixed buffer beside their blocks.
      "argv-mem": 0,
      "multi-mem": 0,
      rbs: 0,
      rbp: 0,
      obl: 0,
      oll: output.blockCount,
      omem: output.capacity,
      "tot-mem": input.capacity + output.capacity,
      events: `${events & AE_READABLE ? "r" : ""}${events & AE_WRITABLE ? "w" : ""}`,
      cmd: this.lastCommand?.name || "NULL",
      user: this.userName,
      redir: -1,
      resp: this.reply.protocol,
      "lib-name": this.libraryName,
      "lib-ver": this.libraryVersion,
    };
    const flags = [...modes.map(({ flags }) => flags), this.state === CLOSING ? "c" : "", isUnix ? "U" : ""].join("");
    Object.assign(fields, ...modes, { flags: flags || "N" });
    return Object.entries(fields).map(([name, value]) => `${name}=${value}`).join(" ");
  }

  #followModes(): void {
    this.reader = undefined;
    this.isHeld = false;
    for (let i = 0; i < this.modes.length; i++) {
      const mode = this.modes[i]!;
      if (mode.read !== undefined) this.reader ??= mode;
      if (mode.holdsRequests) this.isHeld = true;
    }
  }
}
